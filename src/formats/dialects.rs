//! Random codes, written in random dialects, must be read back as they were.

use crate::formats::entry::Entry;
use crate::random::Random;

const ROUNDS: u64 = 600;
const LETTERS: [&str; 7] = ["a", "b", "c", "d", "e", "f", "p"];
const OTHER_NAMES: [&str; 7] = ["a11", "a12", "a21", "a22", "tx", "ty", "Probability"];

/// a to f, and the weight.
type Row = [f64; 7];

fn pick<T: Copy>(random: &mut Random, choices: &[T]) -> T {
    choices[random.below(choices.len())]
}

/// Every number is a count of 64ths, so each spelling of it is exact.
fn random_code(random: &mut Random) -> Vec<Row> {
    let weights = pick(
        random,
        &[&[24.0, 40.0][..], &[8.0, 36.0, 20.0], &[30.0, 2.0, 20.0, 12.0], &[16.0, 8.0, 9.0, 7.0, 24.0]],
    );
    weights.iter().map(|&weight| random_row(random, weight)).collect()
}

fn random_row(random: &mut Random, weight: f64) -> Row {
    let [a, d, b, c, e, f] = [20.0..36.0, 20.0..36.0, -16.0..16.0, -16.0..16.0, -200.0..200.0, -200.0..200.0]
        .map(|range| random.between(range.start, range.end).round());
    [a, b, c, d, e, f, weight].map(|count| count / 64.0 + 0.0)
}

fn random_order(random: &mut Random) -> [usize; 7] {
    let mut order = [0, 1, 2, 3, 4, 5, 6];
    for last in (1..7).rev() {
        order.swap(last, random.below(last + 1));
    }
    order
}

fn line((start, separator, end): (&str, &str, &str), label: Option<String>, cells: [String; 7]) -> String {
    format!("{start}{}{end}", label.into_iter().chain(cells).collect::<Vec<_>>().join(separator))
}

fn as_lines(random: &mut Random, code: &[Row]) -> String {
    let marks = pick(
        random,
        &[
            ("", ",", ""),
            ("", ", ", ""),
            ("", ";", ""),
            ("", "\t", ""),
            ("", "  ", ""),
            ("| ", " | ", " |"),
            ("", " & ", " \\\\"),
        ],
    );
    let spellings: [fn(f64) -> String; 4] = [
        |value| format!("{value}"),
        |value| format!("{value:e}"),
        |value| format!("{}/64", value * 64.0),
        |value| format!("{value}").replace('-', "−"),
    ];
    let spell = pick(random, &spellings);
    let has_header = random.below(3) > 0;
    let order = if has_header { random_order(random) } else { [0, 1, 2, 3, 4, 5, 6] };
    let label = pick(random, &[None, Some("w"), Some("leaf_")]);
    let mut lines = vec![pick(random, &["", "A fractal", "# from a book"]).to_owned()];
    if has_header {
        let names = pick(random, &[LETTERS, OTHER_NAMES]);
        let mark = pick(random, &["", "**", "$"]);
        let cells = order.map(|column| format!("{mark}{}{mark}", names[column]));
        lines.push(line(marks, label.map(|_| "name".into()), cells));
    }
    for (number, row) in (1..).zip(code) {
        let cells = order.map(|column| spell(row[column]));
        lines.push(line(marks, label.map(|label| format!("{label}{number}")), cells));
    }
    lines.join(pick(random, &["\n", "\r\n"]))
}

fn as_literal(random: &mut Random, code: &[Row]) -> String {
    let (start, open, close, between, end) = pick(
        random,
        &[
            ("[", "[", "]", ",", "]"),
            ("{\"maps\": [\n", "[", "]", ",\n", "\n]}"),
            ("maps = [\n", "(", ")", ",  # a part\n", "\n]"),
            ("code = np.array([", "[", "]", ",\n", "])"),
            ("double code[][7] = {\n", "{", "}", ", /* a part */\n", "\n};"),
            ("M = [", "", "", ";\n", "];"),
        ],
    );
    let rows =
        code.iter().map(|row| format!("{open}{}{close}", row.map(|value| value.to_string()).join(", ")));
    format!("{start}{}{end}", rows.collect::<Vec<_>>().join(between))
}

fn as_records(random: &mut Random, code: &[Row]) -> String {
    let order = random_order(random);
    let quote = pick(random, &["\"", "'", ""]);
    let between = pick(random, &[", ", ",\n  "]);
    let mut records = Vec::new();
    for row in code {
        let fields = order.map(|column| format!("{quote}{}{quote}: {}", LETTERS[column], row[column]));
        records.push(format!("{{{}}}", fields.join(between)));
    }
    format!("[{}]", records.join(between))
}

#[test]
fn a_code_in_any_dialect_is_read_back_without_a_warning() {
    for seed in 0..ROUNDS {
        let random = &mut Random::new(seed);
        let code = random_code(random);
        let writers: [fn(&mut Random, &[Row]) -> String; 4] = [as_lines, as_lines, as_literal, as_records];
        let text = pick(random, &writers)(random, &code);
        let entries =
            Entry::from_bytes("code", text.as_bytes()).unwrap_or_else(|fault| panic!("{text}\n{fault}"));
        let [Entry { scene: Ok(scene), warnings, .. }] = &entries[..] else { panic!("{text}") };
        let read: Vec<Vec<f64>> = scene.codes()[0]
            .maps()
            .iter()
            .map(|map| [map.coefficients(), vec![map.weight()]].concat())
            .collect();
        assert_eq!(read, code, "{text}");
        assert!(warnings.is_empty(), "{text}\n{warnings:?}");
    }
}
