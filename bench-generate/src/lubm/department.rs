//! The people and courses of one department. The triples and the answers are both made from it.

use crate::random::Random;
use std::ops::RangeInclusive;

/// Degrees come from universities with numbers below this.
pub(super) const DEGREE_GIVERS: u64 = 1000;

/// Each rank of teacher, how many of it a department has, and how many publications each of them.
const RANKS: [(&str, RangeInclusive<u64>, RangeInclusive<u64>); 4] = [
    ("FullProfessor", 7..=10, 15..=20),
    ("AssociateProfessor", 10..=14, 10..=18),
    ("AssistantProfessor", 8..=11, 5..=10),
    ("Lecturer", 5..=7, 0..=5),
];

pub(super) struct Department {
    pub university: u64,
    pub number: u64,
    pub iri: String,
    /// The professors come first.
    pub teachers: Vec<Teacher>,
    pub head: usize,
    pub students: Vec<Student>,
    pub research_groups: u64,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Member {
    pub class: &'static str,
    pub number: u64,
}

pub(super) struct Teacher {
    pub member: Member,
    /// The universities of the first, the master's and the doctoral degree.
    pub degrees: [u64; 3],
    pub courses: Vec<Member>,
    pub publications: u64,
    /// Only professors have one.
    pub research_interest: Option<u64>,
}

pub(super) struct Student {
    pub member: Member,
    pub courses: Vec<Member>,
    /// A place among the teachers.
    pub advisor: Option<usize>,
    pub graduate: Option<Graduate>,
}

pub(super) struct Graduate {
    pub first_degree: u64,
    /// Places among all the publications of the department.
    pub publications: Vec<u64>,
    pub job: Option<Job>,
}

#[derive(Clone, Copy)]
pub(super) enum Job {
    Teaching(Member),
    Research,
}

pub(super) fn university_iri(number: u64) -> String {
    format!("http://www.University{number}.edu")
}

impl std::fmt::Display for Member {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{}{}", self.class, self.number)
    }
}

impl Department {
    pub fn all_of(university: u64, seed: u64) -> impl Iterator<Item = Self> {
        // The official first university is this small, and LUBM(1) is known by its size.
        let count = match university {
            0 => 15,
            _ => Random::of(seed, "departments", university).within(15..=25),
        };
        (0..count).map(move |number| Self::new(university, number, seed))
    }

    fn new(university: u64, number: u64, seed: u64) -> Self {
        let random = &mut Random::of(seed, "department", university * 100 + number);
        let teachers = teachers(random);
        let full_professors = teachers.iter().filter(|it| it.member.class == RANKS[0].0).count();
        // The ratios take turns, since drawing them would move the size by several percent.
        let undergraduates_per_teacher = 8 + (seed % 7 + university + number) % 7;
        let undergraduates = teachers.len() as u64 * undergraduates_per_teacher;
        let offer = Offer::of(&teachers);
        let mut students = offer.undergraduates(undergraduates, random);
        students.extend(offer.graduates(teachers.len() as u64, random));
        Self {
            university,
            number,
            iri: format!("http://www.Department{number}.University{university}.edu"),
            head: random.below(full_professors as u64) as usize,
            research_groups: random.within(10..=20),
            teachers,
            students,
        }
    }

    pub fn iri_of(&self, member: Member) -> String {
        format!("{}/{member}", self.iri)
    }

    pub fn email_of(&self, member: Member) -> String {
        format!("{member}@Department{}.University{}.edu", self.number, self.university)
    }

    pub fn groups(&self) -> impl Iterator<Item = Member> {
        (0..self.research_groups).map(|number| Member { class: "ResearchGroup", number })
    }

    pub fn publications_of(&self, teacher: &Teacher) -> impl Iterator<Item = String> {
        let author = self.iri_of(teacher.member);
        (0..teacher.publications).map(move |number| format!("{author}/Publication{number}"))
    }
}

fn teachers(random: &mut Random) -> Vec<Teacher> {
    let mut teachers = Vec::new();
    let mut next_courses = ["Course", "GraduateCourse"].map(|class| Member { class, number: 0 });
    for (class, count, publications) in RANKS {
        for number in 0..random.within(count) {
            let mut courses = Vec::new();
            for next in &mut next_courses {
                for _ in 0..random.within(1..=2) {
                    courses.push(*next);
                    next.number += 1;
                }
            }
            teachers.push(Teacher {
                member: Member { class, number },
                degrees: [(); 3].map(|()| random.below(DEGREE_GIVERS)),
                courses,
                publications: random.within(publications.clone()),
                research_interest: (class != "Lecturer").then(|| random.below(30)),
            });
        }
    }
    teachers
}

/// How many of each thing the students can choose from.
struct Offer {
    courses: u64,
    graduate_courses: u64,
    professors: u64,
    publications: u64,
}

impl Offer {
    fn of(teachers: &[Teacher]) -> Self {
        let courses = |class: &str| {
            teachers.iter().flat_map(|it| &it.courses).filter(|it| it.class == class).count() as u64
        };
        Self {
            courses: courses("Course"),
            graduate_courses: courses("GraduateCourse"),
            professors: teachers.iter().filter(|it| it.research_interest.is_some()).count() as u64,
            publications: teachers.iter().map(|it| it.publications).sum(),
        }
    }

    fn undergraduates(&self, count: u64, random: &mut Random) -> Vec<Student> {
        let student = |number| Student {
            member: Member { class: "UndergraduateStudent", number },
            courses: some_of("Course", 2..=4, self.courses, random),
            advisor: random.is_among(20).then(|| random.below(self.professors) as usize),
            graduate: None,
        };
        (0..count).map(student).collect()
    }

    fn graduates(&self, teachers: u64, random: &mut Random) -> Vec<Student> {
        let count = random.within(3 * teachers..=4 * teachers);
        let mut jobs = self.jobs(count, random).into_iter();
        let student = |number| {
            let papers = random.within(0..=5);
            Student {
                member: Member { class: "GraduateStudent", number },
                courses: some_of("GraduateCourse", 1..=3, self.graduate_courses, random),
                advisor: Some(random.below(self.professors) as usize),
                graduate: Some(Graduate {
                    first_degree: random.below(DEGREE_GIVERS),
                    publications: random.distinct(papers, self.publications),
                    job: jobs.next().flatten(),
                }),
            }
        };
        (0..count).map(student).collect()
    }

    /// The job of each graduate student. No course has two assistants.
    fn jobs(&self, graduates: u64, random: &mut Random) -> Vec<Option<Job>> {
        let assisted = some_of("Course", graduates / 5..=graduates / 4, self.courses, random);
        let researchers = random.within(graduates / 4..=graduates / 3);
        let employed = random.distinct(assisted.len() as u64 + researchers, graduates);
        let mut assisted = assisted.into_iter();
        let mut jobs = vec![None; graduates as usize];
        for student in employed {
            jobs[student as usize] = Some(assisted.next().map_or(Job::Research, Job::Teaching));
        }
        jobs
    }
}

fn some_of(
    class: &'static str,
    count: RangeInclusive<u64>,
    all: u64,
    random: &mut Random,
) -> Vec<Member> {
    let count = random.within(count);
    random.distinct(count, all).into_iter().map(|number| Member { class, number }).collect()
}
