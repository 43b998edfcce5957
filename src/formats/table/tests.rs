use super::*;

const CLEAN: &str = "0.5,0,0,0.5,0,0,0.25\n0.25,-0.5,0.5,0.25,1,2,0.25\n0.5,0.1,0.2,0.3,-1,0.75,0.5\n";

fn table(content: &str) -> Result<Scene> {
    read_one(&Text::new("t", content), None, &mut Vec::new())
}

fn each_row(before: impl Fn(usize) -> String, after: &str) -> String {
    CLEAN.lines().enumerate().map(|(index, row)| format!("{}{row}{after}\n", before(index))).collect()
}

fn weights_and_warnings(content: &str) -> (Vec<f64>, String) {
    let mut warnings = Vec::new();
    let scene = read_one(&Text::new("t", content), None, &mut warnings).unwrap();
    (scene.layers[0].system.maps().iter().map(|map| map.weight).collect(), warnings.join("\n"))
}

#[test]
fn the_clean_table_gives_its_numbers() {
    let map = table(CLEAN).unwrap().layers[0].system.maps()[2].clone();
    assert_eq!((map.affine.coefficients(), map.weight), ([0.5, 0.1, 0.2, 0.3, -1.0, 0.75], 0.5));
}

#[test]
fn every_layout_gives_the_same_code() {
    let numbered = each_row(|index| format!("{},", index + 1), "");
    let layouts = [
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', "\t\t"),
        CLEAN.replace(',', "   "),
        CLEAN.replace(',', ", "),
        CLEAN.replace(',', ";").replace('.', ","),
        CLEAN.replace(',', " ").replace('.', ","),
        CLEAN.replace(',', "\",\"").replace('.', ",").lines().map(|row| format!("\"{row}\"\n")).collect(),
        CLEAN.replace("0.25", "1/4").replace("0.75", "75%"),
        CLEAN.replace(',', " ").replace('\n', " ; a remark 1 2\n"),
        format!("sep=,\nTable 3: a code of 3 maps,,,,,,\n,,,,,,\nA,B,C,D,E,F,Probability\n\n{CLEAN},,,,,,\n"),
        format!("# a remark\n{CLEAN}\nSource: a book\n"),
        format!("3\n{CLEAN}"),
        each_row(|_| String::new(), " // a leaf"),
        each_row(|_| "  - [".into(), "]"),
        each_row(|index| format!("Map {index}\n"), ""),
        format!("a,b,c,d,e,f,p\n{CLEAN},,,,,,1"),
        format!("double code[21] = {{{}}};", CLEAN.trim().replace('\n', ",")),
        format!("struct map {{ double a, b, c, d, e, f, p; }};\nmap code[] = {{\n{}}};", each_row(|_| "{".into(), "},")),
        "[.5,0,0,.5,0,0] .25\n[.25,-.5,.5,.25,1,2] .25\n[.5,.1,.2,.3,-1,.75] .5".into(),
        "[.5,0,0,.5,0,0,25%]\n[.25,-.5,.5,.25,1,2,25%]\n[.5,.1,.2,.3,-1,.75,50%]".into(),
        format!("w,a,b,c,d,e,f,p\n{numbered}"),
        format!("a b c d e f p\n{}", numbered.replace(',', " ")),
        format!(",a,b,c,d,e,f,p\n{}", each_row(|index| format!("{index},"), "")),
        numbered,
        each_row(|index| format!("f{index},"), ",a leaf"),
        each_row(|_| ",,".into(), ",,"),
        each_row(|_| "[".into(), "],"),
        format!("|a|b|c|d|e|f|p|\n|--|--|--|--|--|--|--|\n{}", each_row(|_| "|".into(), "|").replace(',', "|")),
        "# p,a,b,e,c,d,f\n.25,.5,0,0,0,.5,0\n.25,.25,-.5,1,.5,.25,2\n.5,.5,.1,-1,.2,.3,.75".into(),
        "  set 1  set 2  set 3\na .5 .25 .5\nb 0 -.5 .1\nc 0 .5 .2\nd .5 .25 .3\ne 0 1 -1\nf 0 2 .75\np .25 .25 .5"
            .into(),
        ";1;2;3\nP;0,25;0,25;0,5\nA;0,5;0,25;0,5\nB;0;-0,5;0,1\nC;0;0,5;0,2\nD;0,5;0,25;0,3\nE;0;1;-1\nF;0;2;0,75"
            .into(),
    ];
    for layout in layouts {
        assert_eq!(table(&layout).map_err(|fault| fault.to_string()), Ok(table(CLEAN).unwrap()), "{layout}");
    }
}

#[test]
fn damaged_or_ambiguous_tables_are_refused_at_their_place() {
    let cases = [
        (format!("{CLEAN}0.5,0,0"), "t:4:1: this row has 3 numbers"),
        (format!("{CLEAN}-"), "t:4:1"),
        (format!("a,b,c,d,e,f,p\n{CLEAN}0.5,0,0"), "t:5:8: a number is missing"),
        (each_row(|index| format!("w{index},"), "") + "w3,0.5", "t:4:1: this row is cut short"),
        (CLEAN.replacen("0.5", "O.5", 1), "t:1:1: expected a number"),
        (CLEAN.replacen("0.5", "#VALUE!", 1), "t:1:1: expected a number"),
        (CLEAN.replace("0.75", "NaN"), "t:3:20: \"NaN\" is not a finite"),
        (CLEAN.replace('.', ","), "decimal commas"),
        (CLEAN.replace(',', ";").replace("0.75", "1,250"), "may group thousands"),
        ("0 .5 0 0 .5 0 0\n1 .5 0 0 .5 1 0".into(), "add a header"),
        ("a 1 2\nb 1 2\nc 1 2\nd 1 2\ne 1 2".into(), "without a row for f"),
        ("a,b,c,d,e,f,p\n".into(), "holds no code"),
    ];
    for (content, words) in cases {
        let message = table(&content).unwrap_err().to_string();
        assert!(message.contains(words), "{content}\n{message}");
    }
}

#[test]
fn weights_are_repaired_with_a_warning() {
    let (weights, warnings) = weights_and_warnings(".5 0 0 .5 0 0 3\n.5 0 0 .5 1 0 -1\n.5 0 0 .5 0 1 1");
    assert_eq!(weights, [0.75, 0.0, 0.25]);
    assert!(warnings.contains("map 2 has a negative weight") && warnings.contains("sum to 4"));
    assert_eq!(weights_and_warnings(&".5 0 0 .5 0 0 .33\n".repeat(3)).1, "");
    let (by_area, _) = weights_and_warnings(".5 0 0 .5 0 0\n.25 0 0 .25 1 0");
    assert!((by_area[0] - 0.8).abs() < 1e-12);
}

#[test]
fn keys_place_the_numbers_within_a_matrix_or_an_offset() {
    let scene =
        table(r#"[{"matrix": {"a": 0.1, "c": 0.3, "b": 0.2, "d": 0.4}, "offset": {"y": 6, "x": 5}}]"#)
            .unwrap();
    assert_eq!(scene.layers[0].system.maps()[0].affine.coefficients(), [0.1, 0.2, 0.3, 0.4, 5.0, 6.0]);
}

#[test]
fn an_angle_is_in_the_unit_that_its_header_gives() {
    for (header, angle) in
        [("theta (deg)", "2.5"), ("theta (rad)", "0.04363323129985824"), ("theta", "362.5")]
    {
        let scene = table(&format!("r,{header},e,f,gradient\n0.5,{angle},0,0,x")).unwrap();
        let [a, b, ..] = scene.layers[0].system.maps()[0].affine.coefficients();
        assert!((a - 0.499_524_110_8).abs() < 1e-9 && (b + 0.021_809_693_7).abs() < 1e-9, "{header}");
    }
}

#[test]
fn what_bears_on_the_maps_and_is_not_read_is_named() {
    let listed = format!("m = [{}]", each_row(|_| "[".into(), "],"));
    let cases = [
        (format!("{listed} / 3"), "multiplies or divides"),
        (format!("{listed}\nfor a, c, b, d, e, f, p in m:"), "\"a, c, b, d, e, f, p\", may give the order"),
        (format!("# order: acbdef\n{CLEAN}"), "may give the order"),
        (".5 0 0 .5 0 0 # p = 0.3\n.5 0 0 .5 1 1 # p = 0.7".into(), "\"p = 0.3\", holds numbers"),
        ("share,a,b,c,d,e,f\n30,.5,0,0,.5,0,0\n70,.5,0,0,.5,1,1".into(), "\"share\" is ignored"),
        (r#"[{"coefs": [0.5, 0, 0, 0.5, 0, 0], "share": 30}]"#.into(), "under \"share\""),
        ("70 .5 0 0 .5 0 0\n30 .5 0 0 .5 1 2".into(), "as if the weights came first"),
    ];
    for (content, words) in cases {
        let mut warnings = Vec::new();
        let outcome = read_one(&Text::new("t", &content), None, &mut warnings);
        warnings.extend(outcome.err().map(|fault| fault.to_string()));
        assert!(warnings.concat().contains(words), "{content}\n{warnings:?}");
    }
}
