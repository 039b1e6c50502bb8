//! The triples of each kind of thing. Things are numbered from 1, and each has its own stream of chance.

use super::taxonomy::Taxonomy;
use super::words::{Calendar, words};
use crate::random::Random;
use crate::triples::Subject;
use std::io::{self, Write};
use std::ops::RangeInclusive;

const VOCABULARY: &str = "http://www4.wiwiss.fu-berlin.de/bizer/bsbm/v01/vocabulary/";
const INSTANCES: &str = "http://www4.wiwiss.fu-berlin.de/bizer/bsbm/v01/instances/";
const COUNTRIES: &str = "http://downlode.org/rdf/iso-3166/countries#";
const LABEL: &str = "http://www.w3.org/2000/01/rdf-schema#label";
const COMMENT: &str = "http://www.w3.org/2000/01/rdf-schema#comment";

const PRODUCTS_OF_A_PRODUCER: u64 = 50;
const OFFERS_OF_A_VENDOR: u64 = 2000;
const REVIEWS_OF_A_PERSON: u64 = 20;
const PEOPLE_OF_A_SITE: u64 = 500;
/// How many of the products have each of the six numeric and the six textual properties, in percent.
const SHARES_OF_PROPERTIES: [u64; 6] = [100, 100, 100, 50, 50, 20];

pub(super) struct Market {
    pub products: u64,
    pub seed: u64,
    pub taxonomy: Taxonomy,
    pub calendar: Calendar,
}

/// A country's code, and its language.
fn country(random: &mut Random) -> (&'static str, &'static str) {
    random.by_weight([
        (("US", "en"), 8),
        (("GB", "en"), 2),
        (("JP", "ja"), 2),
        (("CN", "zh"), 2),
        (("DE", "de"), 1),
        (("FR", "fr"), 1),
        (("ES", "es"), 1),
        (("RU", "ru"), 1),
        (("KR", "ko"), 1),
        (("AT", "de"), 1),
    ])
}

/// The number of the owner of thing `number`, if each has `size` of them.
fn owner(number: u64, size: u64) -> u64 {
    number.div_ceil(size)
}

/// The IRI of a thing that the source of this kind and number has published.
fn iri(source: &str, source_number: u64, class: &str, number: u64) -> String {
    format!("{INSTANCES}dataFrom{source}{source_number}/{class}{number}")
}

fn source(kind: &str, number: u64) -> String {
    iri(kind, number, kind, number)
}

fn product(number: u64) -> String {
    iri("Producer", owner(number, PRODUCTS_OF_A_PRODUCER), "Product", number)
}

fn days_ago(random: &mut Random, days: RangeInclusive<u64>) -> i64 {
    -(random.within(days) as i64)
}

fn describe(
    thing: &mut Subject<'_>,
    random: &mut Random,
    comment: RangeInclusive<u64>,
) -> io::Result<()> {
    thing.text(LABEL, words(random, 1..=3))?;
    thing.text(COMMENT, words(random, comment))
}

impl Market {
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let offers = 20 * self.products;
        let reviews = 10 * self.products;
        (0..self.taxonomy.types.len()).try_for_each(|place| self.product_type(place, out))?;
        self.taxonomy.features().try_for_each(|number| self.feature(number, out))?;
        for number in 1..=owner(self.products, PRODUCTS_OF_A_PRODUCER) {
            self.company("Producer", number, out)?;
        }
        (1..=self.products).try_for_each(|number| self.product(number, out))?;
        for number in 1..=owner(offers, OFFERS_OF_A_VENDOR) {
            self.company("Vendor", number, out)?;
        }
        (1..=offers).try_for_each(|number| self.offer(number, out))?;
        (1..=owner(reviews, REVIEWS_OF_A_PERSON))
            .try_for_each(|number| self.person(number, out))?;
        (1..=reviews).try_for_each(|number| self.review(number, out))
    }

    /// Writes what every thing has: its class, its publisher and the day of that.
    fn begin<'a>(
        &self,
        out: &'a mut dyn Write,
        iri: &'a str,
        class: &str,
        publisher: &str,
        day: i64,
    ) -> io::Result<Subject<'a>> {
        let mut thing = Subject { out, iri, vocabulary: VOCABULARY };
        thing.is_a(class)?;
        thing.link("http://purl.org/dc/elements/1.1/publisher", publisher)?;
        thing.typed("http://purl.org/dc/elements/1.1/date", self.calendar.date(day), "date")?;
        Ok(thing)
    }

    /// A type or a feature.
    fn standard<'a>(
        &self,
        out: &'a mut dyn Write,
        iri: &'a str,
        class: &str,
        number: u64,
    ) -> io::Result<Subject<'a>> {
        let random = &mut Random::of(self.seed, class, number);
        let institution = format!("{INSTANCES}StandardizationInstitution1");
        let mut thing = self.begin(out, iri, class, &institution, days_ago(random, 2890..=2920))?;
        describe(&mut thing, random, 20..=50)?;
        Ok(thing)
    }

    fn product_type(&self, place: usize, out: &mut dyn Write) -> io::Result<()> {
        let name = |place: usize| format!("{INSTANCES}ProductType{}", place + 1);
        let iri = name(place);
        let mut thing = self.standard(out, &iri, "ProductType", place as u64)?;
        match self.taxonomy.types[place].parent {
            Some(parent) => {
                thing.link("http://www.w3.org/2000/01/rdf-schema#subClassOf", name(parent))
            }
            None => Ok(()),
        }
    }

    fn feature(&self, number: u64, out: &mut dyn Write) -> io::Result<()> {
        let iri = format!("{INSTANCES}ProductFeature{number}");
        self.standard(out, &iri, "ProductFeature", number).map(drop)
    }

    fn company(&self, class: &str, number: u64, out: &mut dyn Write) -> io::Result<()> {
        let random = &mut Random::of(self.seed, class, number);
        let iri = source(class, number);
        let mut thing = self.begin(out, &iri, class, &iri, days_ago(random, 0..=2800))?;
        describe(&mut thing, random, 20..=50)?;
        let homepage = format!("http://www.{}{number}.example/", class.to_lowercase());
        thing.link("http://xmlns.com/foaf/0.1/homepage", homepage)?;
        thing.link("country", format_args!("{COUNTRIES}{}", country(random).0))
    }

    fn product(&self, number: u64, out: &mut dyn Write) -> io::Result<()> {
        let random = &mut Random::of(self.seed, "Product", number);
        let producer = source("Producer", owner(number, PRODUCTS_OF_A_PRODUCER));
        let iri = product(number);
        let mut thing =
            self.begin(out, &iri, "Product", &producer, days_ago(random, 540..=2800))?;
        describe(&mut thing, random, 50..=150)?;
        thing.link("producer", &producer)?;
        for place in self.taxonomy.any_lineage(random) {
            thing.is_a(&format!("{INSTANCES}ProductType{}", place + 1))?;
            for feature in self.taxonomy.types[place].features.clone() {
                if random.is_among(25) {
                    thing.link(
                        "productFeature",
                        format_args!("{INSTANCES}ProductFeature{feature}"),
                    )?;
                }
            }
        }
        for (share, property) in SHARES_OF_PROPERTIES.into_iter().zip(1..) {
            if random.is_among(share) {
                let value = bell(random, 1.0, 1000.0, 1..=2000);
                thing.typed(&format!("productPropertyNumeric{property}"), value, "integer")?;
            }
            if random.is_among(share) {
                let text = words(random, 3..=15);
                thing.typed(&format!("productPropertyTextual{property}"), text, "string")?;
            }
        }
        Ok(())
    }

    /// Those in the middle are the most popular.
    fn any_product(&self, random: &mut Random) -> String {
        let all = self.products as f64;
        product(bell(random, (all + 1.0) / 2.0, all / 4.0, 1..=self.products))
    }

    fn midnight(&self, day: i64) -> String {
        format!("{}T00:00:00", self.calendar.date(day))
    }

    fn offer(&self, number: u64, out: &mut dyn Write) -> io::Result<()> {
        let random = &mut Random::of(self.seed, "Offer", number);
        let vendor_number = owner(number, OFFERS_OF_A_VENDOR);
        let vendor = source("Vendor", vendor_number);
        let iri = iri("Vendor", vendor_number, "Offer", number);
        let day = days_ago(random, 0..=97);
        let mut thing = self.begin(out, &iri, "Offer", &vendor, day)?;
        thing.link("product", self.any_product(random))?;
        thing.link("vendor", &vendor)?;
        let cents = random.within(500..=1_000_000);
        thing.add(
            "price",
            format_args!("\"{}.{:02}\"^^<{VOCABULARY}USD>", cents / 100, cents % 100),
        )?;
        thing.typed("validFrom", self.midnight(day + days_ago(random, 0..=90)), "dateTime")?;
        thing.typed("validTo", self.midnight(day - days_ago(random, 7..=90)), "dateTime")?;
        let days = if random.is_among(99) {
            bell(random, 3.5, 1.4, 1..=21)
        } else {
            random.within(1..=21)
        };
        thing.typed("deliveryDays", days, "integer")?;
        thing.link("offerWebpage", format_args!("{iri}/"))
    }

    /// A person's stream of chance, once the country has been taken from it.
    fn origin_of(&self, person: u64) -> (Random, (&'static str, &'static str)) {
        let mut random = Random::of(self.seed, "Reviewer", person);
        let origin = country(&mut random);
        (random, origin)
    }

    fn person(&self, number: u64, out: &mut dyn Write) -> io::Result<()> {
        let (mut random, (country, _)) = self.origin_of(number);
        let site = owner(number, PEOPLE_OF_A_SITE);
        let iri = iri("RatingSite", site, "Reviewer", number);
        let day = days_ago(&mut random, 0..=365);
        let class = "http://xmlns.com/foaf/0.1/Person";
        let mut thing = self.begin(out, &iri, class, &source("RatingSite", site), day)?;
        thing.text("http://xmlns.com/foaf/0.1/name", words(&mut random, 1..=2))?;
        let checksum: String = (0..5).map(|_| format!("{:08x}", random.below(1 << 32))).collect();
        thing.text("http://xmlns.com/foaf/0.1/mbox_sha1sum", checksum)?;
        thing.link("country", format_args!("{COUNTRIES}{country}"))
    }

    fn review(&self, number: u64, out: &mut dyn Write) -> io::Result<()> {
        let random = &mut Random::of(self.seed, "Review", number);
        let person = owner(number, REVIEWS_OF_A_PERSON);
        let site = owner(person, PEOPLE_OF_A_SITE);
        let own_iri = iri("RatingSite", site, "Review", number);
        let age = random.within(0..=365);
        let published = days_ago(random, 0..=age);
        let class = "http://purl.org/stuff/rev#Review";
        let mut thing = self.begin(out, &own_iri, class, &source("RatingSite", site), published)?;
        thing.link("reviewFor", self.any_product(random))?;
        thing.link(
            "http://purl.org/stuff/rev#reviewer",
            iri("RatingSite", site, "Reviewer", person),
        )?;
        thing.typed("reviewDate", self.midnight(-(age as i64)), "dateTime")?;
        thing.text("http://purl.org/dc/elements/1.1/title", words(random, 4..=15))?;
        let (_, (_, language)) = self.origin_of(person);
        let text = words(random, 50..=200);
        thing.add("http://purl.org/stuff/rev#text", format_args!("\"{text}\"@{language}"))?;
        for rating in 1..=4 {
            if random.is_among(70) {
                thing.typed(&format!("rating{rating}"), random.within(1..=10), "integer")?;
            }
        }
        Ok(())
    }
}

/// A whole number from the part of a bell curve that lies within `range`.
fn bell(random: &mut Random, mean: f64, deviation: f64, range: RangeInclusive<u64>) -> u64 {
    loop {
        let number = random.around(mean, deviation).round().max(0.0) as u64;
        if range.contains(&number) {
            return number;
        }
    }
}
