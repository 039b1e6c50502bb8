//! The answers of LUBM's 14 queries, read off the departments without any SPARQL.

use super::department::{Department, Member, Student, university_iri};
use super::writing::TELEPHONE;
use crate::triples::{iri, text};
use bench_dsl::generator::RowSink;
use oxrdf::Term;

type Row = Vec<(&'static str, Term)>;
type RowsIn = fn(&Department) -> Vec<Row>;

/// The departments that a query is about. Both of the smaller parts come first in the data.
#[derive(Clone, Copy)]
enum Part {
    FirstDepartment,
    FirstUniversity,
    All,
}

/// Gives nothing if there is no query of this name.
pub(super) fn give(
    name: &str,
    departments: impl Iterator<Item = Department>,
    rows: RowSink<'_>,
) -> Option<()> {
    let (part, rows_in): (Part, RowsIn) = match name {
        "Q1" | "Q10" => (Part::FirstDepartment, takers_of_a_course),
        "Q2" => (Part::All, graduates_who_stayed),
        "Q3" => (Part::FirstDepartment, publications_of_an_author),
        "Q4" => (Part::FirstDepartment, professors),
        "Q5" => (Part::FirstDepartment, members),
        "Q6" => (Part::All, |it| students(it, |_| true)),
        "Q7" => (Part::FirstDepartment, students_of_a_teacher),
        "Q8" => (Part::FirstUniversity, addresses_of_students),
        "Q9" => (Part::All, students_of_their_advisors),
        "Q11" => (Part::FirstUniversity, groups),
        "Q12" => (Part::FirstUniversity, chair),
        "Q13" => (Part::All, alumni_of_the_first_university),
        "Q14" => (Part::All, |it| students(it, |student| student.graduate.is_none())),
        _ => return None,
    };
    let is_asked_about = |it: &Department| match part {
        Part::FirstDepartment => it.university == 0 && it.number == 0,
        Part::FirstUniversity => it.university == 0,
        Part::All => true,
    };
    departments.take_while(is_asked_about).flat_map(|it| rows_in(&it)).for_each(rows);
    Some(())
}

fn first(class: &'static str) -> Member {
    Member { class, number: 0 }
}

fn cell(it: &Department, column: &'static str, member: Member) -> (&'static str, Term) {
    (column, iri(it.iri_of(member)))
}

fn students(it: &Department, is_wanted: impl Fn(&Student) -> bool) -> Vec<Row> {
    let wanted = it.students.iter().filter(|student| is_wanted(student));
    wanted.map(|student| vec![cell(it, "student", student.member)]).collect()
}

fn takers_of_a_course(it: &Department) -> Vec<Row> {
    students(it, |student| student.courses.contains(&first("GraduateCourse")))
}

fn has_first_degree_from(student: &Student, university: u64) -> bool {
    student.graduate.as_ref().is_some_and(|graduate| graduate.first_degree == university)
}

fn graduates_who_stayed(it: &Department) -> Vec<Row> {
    let mut rows = students(it, |student| has_first_degree_from(student, it.university));
    for row in &mut rows {
        row.push(("university", iri(university_iri(it.university))));
        row.push(("department", iri(&it.iri)));
    }
    rows
}

fn publications_of_an_author(it: &Department) -> Vec<Row> {
    let author = it.teachers.iter().filter(|teacher| teacher.member == first("AssistantProfessor"));
    let papers = author.flat_map(|teacher| it.publications_of(teacher));
    papers.map(|paper| vec![("paper", iri(paper))]).collect()
}

fn professors(it: &Department) -> Vec<Row> {
    let row = |member: Member| {
        vec![
            cell(it, "professor", member),
            ("name", text(member.to_string())),
            ("email", text(it.email_of(member))),
            ("phone", text(TELEPHONE)),
        ]
    };
    let teachers = it.teachers.iter().map(|teacher| teacher.member);
    teachers.filter(|member| member.class != "Lecturer").map(row).collect()
}

fn members(it: &Department) -> Vec<Row> {
    let teachers = it.teachers.iter().map(|teacher| teacher.member);
    let students = it.students.iter().map(|student| student.member);
    teachers.chain(students).map(|member| vec![cell(it, "person", member)]).collect()
}

fn students_of_a_teacher(it: &Department) -> Vec<Row> {
    let teacher =
        it.teachers.iter().filter(|teacher| teacher.member == first("AssociateProfessor"));
    let mut rows = Vec::new();
    for course in teacher.flat_map(|teacher| &teacher.courses) {
        for mut row in students(it, |student| student.courses.contains(course)) {
            row.push(cell(it, "course", *course));
            rows.push(row);
        }
    }
    rows
}

fn addresses_of_students(it: &Department) -> Vec<Row> {
    let row = |student: &Student| {
        vec![
            cell(it, "student", student.member),
            ("department", iri(&it.iri)),
            ("email", text(it.email_of(student.member))),
        ]
    };
    it.students.iter().map(row).collect()
}

fn students_of_their_advisors(it: &Department) -> Vec<Row> {
    let mut rows = Vec::new();
    for student in &it.students {
        let Some(advisor) = student.advisor.map(|place| &it.teachers[place]) else { continue };
        for course in advisor.courses.iter().filter(|course| student.courses.contains(course)) {
            rows.push(vec![
                cell(it, "student", student.member),
                cell(it, "advisor", advisor.member),
                cell(it, "course", *course),
            ]);
        }
    }
    rows
}

fn groups(it: &Department) -> Vec<Row> {
    it.groups().map(|group| vec![cell(it, "group", group)]).collect()
}

fn chair(it: &Department) -> Vec<Row> {
    vec![vec![cell(it, "chair", it.teachers[it.head].member), ("department", iri(&it.iri))]]
}

fn alumni_of_the_first_university(it: &Department) -> Vec<Row> {
    let teachers = it.teachers.iter().filter(|teacher| teacher.degrees.contains(&0));
    let students = it.students.iter().filter(|student| has_first_degree_from(student, 0));
    let alumni = teachers.map(|it| it.member).chain(students.map(|it| it.member));
    alumni.map(|member| vec![cell(it, "person", member)]).collect()
}
