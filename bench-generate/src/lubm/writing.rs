//! The triples of the universities.

use super::department::{DEGREE_GIVERS, Department, Job, Member, Student, Teacher, university_iri};
use crate::triples::Subject;
use std::collections::BTreeSet;
use std::io::{self, Write};

const VOCABULARY: &str = "http://swat.cse.lehigh.edu/onto/univ-bench.owl#";
const DEGREES: [&str; 3] = ["undergraduateDegreeFrom", "mastersDegreeFrom", "doctoralDegreeFrom"];
/// Everybody has this number in the official data too.
pub(super) const TELEPHONE: &str = "xxx-xxx-xxxx";

pub(super) fn write(
    universities: u64,
    departments: impl Iterator<Item = Department>,
    out: &mut dyn Write,
) -> io::Result<()> {
    for number in 0..universities {
        let iri = university_iri(number);
        let mut university = subject(out, &iri);
        university.is_a("University")?;
        university.text("name", format_args!("University{number}"))?;
    }
    let mut degree_givers = BTreeSet::new();
    for department in departments {
        write_department(&department, out)?;
        let graduates = department.students.iter().flat_map(|student| &student.graduate);
        degree_givers.extend(graduates.map(|graduate| graduate.first_degree));
        degree_givers.extend(department.teachers.iter().flat_map(|teacher| teacher.degrees));
    }
    for number in (universities..DEGREE_GIVERS).filter(|number| degree_givers.contains(number)) {
        subject(out, &university_iri(number)).is_a("University")?;
    }
    Ok(())
}

fn subject<'a>(out: &'a mut dyn Write, iri: &'a str) -> Subject<'a> {
    Subject { out, iri, vocabulary: VOCABULARY }
}

fn write_department(department: &Department, out: &mut dyn Write) -> io::Result<()> {
    let mut it = subject(out, &department.iri);
    it.is_a("Department")?;
    it.text("name", format_args!("Department{}", department.number))?;
    it.link("subOrganizationOf", university_iri(department.university))?;
    for group in department.groups() {
        let iri = department.iri_of(group);
        let mut it = subject(out, &iri);
        it.is_a(group.class)?;
        it.link("subOrganizationOf", &department.iri)?;
    }
    for teacher in &department.teachers {
        write_teacher(department, teacher, out)?;
    }
    let head = department.iri_of(department.teachers[department.head].member);
    subject(out, &head).link("headOf", &department.iri)?;
    let publications: Vec<String> =
        department.teachers.iter().flat_map(|it| department.publications_of(it)).collect();
    for student in &department.students {
        write_student(department, student, &publications, out)?;
    }
    Ok(())
}

fn write_person(department: &Department, member: Member, it: &mut Subject<'_>) -> io::Result<()> {
    it.is_a(member.class)?;
    it.text("name", member)?;
    it.text("emailAddress", department.email_of(member))?;
    it.text("telephone", TELEPHONE)
}

fn write_teacher(
    department: &Department,
    teacher: &Teacher,
    out: &mut dyn Write,
) -> io::Result<()> {
    let iri = department.iri_of(teacher.member);
    let mut it = subject(out, &iri);
    write_person(department, teacher.member, &mut it)?;
    it.link("worksFor", &department.iri)?;
    for (degree, university) in DEGREES.into_iter().zip(teacher.degrees) {
        it.link(degree, university_iri(university))?;
    }
    if let Some(number) = teacher.research_interest {
        it.text("researchInterest", format_args!("Research{number}"))?;
    }
    for &course in &teacher.courses {
        let course_iri = department.iri_of(course);
        subject(out, &iri).link("teacherOf", &course_iri)?;
        let mut it = subject(out, &course_iri);
        it.is_a(course.class)?;
        it.text("name", course)?;
    }
    for (number, publication) in department.publications_of(teacher).enumerate() {
        let mut it = subject(out, &publication);
        it.is_a("Publication")?;
        it.text("name", format_args!("Publication{number}"))?;
        it.link("publicationAuthor", &iri)?;
    }
    Ok(())
}

fn write_student(
    department: &Department,
    student: &Student,
    publications: &[String],
    out: &mut dyn Write,
) -> io::Result<()> {
    let iri = department.iri_of(student.member);
    let mut it = subject(out, &iri);
    write_person(department, student.member, &mut it)?;
    it.link("memberOf", &department.iri)?;
    for &course in &student.courses {
        it.link("takesCourse", department.iri_of(course))?;
    }
    if let Some(advisor) = student.advisor {
        it.link("advisor", department.iri_of(department.teachers[advisor].member))?;
    }
    let Some(graduate) = &student.graduate else { return Ok(()) };
    it.link("undergraduateDegreeFrom", university_iri(graduate.first_degree))?;
    match graduate.job {
        Some(Job::Teaching(course)) => {
            it.is_a("TeachingAssistant")?;
            it.link("teachingAssistantOf", department.iri_of(course))?;
        }
        Some(Job::Research) => it.is_a("ResearchAssistant")?,
        None => {}
    }
    for &place in &graduate.publications {
        subject(out, &publications[place as usize]).link("publicationAuthor", &iri)?;
    }
    Ok(())
}
