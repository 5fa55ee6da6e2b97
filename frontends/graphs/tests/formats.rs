//! File contents in, edges or an error out.

use std::io::Write;

use everypath_graphs::{NamedGraph, read_graph};
use everypath_ir::graph::{Graph, Term, TermId};

fn read(files: &[(&str, &[u8])]) -> Result<NamedGraph, String> {
    let folder = tempfile::tempdir().unwrap();
    let paths: Vec<_> = files.iter().map(|(name, _)| folder.path().join(name)).collect();
    paths.iter().zip(files).for_each(|(path, (_, bytes))| std::fs::write(path, bytes).unwrap());
    let prefix = folder.path().join("").display().to_string();
    read_graph(&paths).map_err(|error| error.to_string().replace(&prefix, ""))
}

fn show(graph: &Graph, term: TermId) -> String {
    match graph.term(term) {
        Term::Int(value) => value.to_string(),
        Term::Text(text) => format!("{text:?}"),
        Term::Apply(name, args) => {
            let args: Vec<_> = args.iter().map(|&arg| show(graph, arg)).collect();
            format!("{}({})", graph.short_name(*name).unwrap_or(*name), args.join(", "))
        }
    }
}

/// The edges, and then the labels of vertices.
fn lines(files: &[(&str, &[u8])]) -> Vec<String> {
    let named = read(files).unwrap();
    let graph = &named.graph;
    let edges = graph.edges().map(|edge| {
        let labels: Vec<_> = graph.labels(edge).iter().map(|&label| show(graph, label)).collect();
        let (source, target) = graph.ends(edge);
        format!("{} -{}-> {}", named.id(source), labels.join(" "), named.id(target))
    });
    let labels = graph.vertex_labels().iter();
    edges
        .chain(labels.map(|&(vertex, it)| format!("{}: {}", named.id(vertex), show(graph, it))))
        .collect()
}

#[test]
fn edge_lists_share_their_vertices() {
    let files: [(_, &[u8]); 2] =
        [("a.tsv", b"# note\r\nq\tr\tf\t7\t007\r\n"), ("b.tsv", b"r\tq\t\n")];
    assert_eq!(lines(&files), [r#"q -f(7, "007")-> r"#, "r --> q"]);
    let named = read(&files).unwrap();
    assert_eq!((named.graph.vertex_count(), named.graph.start()), (2, named.find("q")));
}

#[test]
fn aldebaran_labels_may_hold_commas() {
    let file: (_, &[u8]) = ("a.aut", b"des (1, 2, 3)\n(0, \"send(a, b)\", 1)\n(1,i,0)\n");
    assert_eq!(lines(&[file]), [r#"0 -act("send(a, b)")-> 1"#, r#"1 -act("i")-> 0"#]);
    let named = read(&[file]).unwrap();
    assert_eq!((named.graph.vertex_count(), named.graph.start()), (3, named.find("1")));
}

#[test]
fn the_three_rdf_syntaxes_give_one_graph() {
    let turtle = b"@prefix e: <e:ns#> . e:cat e:has _:x, _:x . _:x e:legs 4 .";
    let triples = b"<e:ns#cat> <e:ns#has> _:y .\n\
        _:y <e:ns#legs> \"4\"^^<http://www.w3.org/2001/XMLSchema#integer> .\n";
    let xml = br#"<r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:e="e:ns#">
        <r:Description r:about="e:ns#cat"><e:has r:nodeID="z"/></r:Description>
        <r:Description r:nodeID="z">
          <e:legs r:datatype="http://www.w3.org/2001/XMLSchema#integer">4</e:legs>
        </r:Description></r:RDF>"#;
    let expected = lines(&[("a.ttl", turtle)]);
    assert_eq!(expected[0], "<e:ns#cat> -has()-> _:f0b0");
    assert_eq!(expected[3], r#"<e:ns#cat>: name("cat")"#);
    assert!(expected.len() == 5 && expected[4].ends_with(": value(4)"), "{expected:?}");
    assert_eq!(lines(&[("a.nt", triples)]), expected);
    assert_eq!(lines(&[("a.rdf", xml)]), expected);
}

#[test]
fn neo4j_properties_are_labels_and_files_come_in_any_order() {
    let nodes = b":ID(P),:LABEL,name,tags:string[],x:IGNORE\n1,A;B,\"Lee, Jo\",u;v,w\n2,,,,\n";
    let edges = b":START_ID(P),:TYPE,:END_ID(P),stars:int,mean:float\n1,RATED,2,5,2.0\n";
    let expected = [
        "P:1 -RATED() stars(5) mean(2)-> P:2",
        "P:1: A()",
        "P:1: B()",
        r#"P:1: name("Lee, Jo")"#,
        r#"P:1: tags("u")"#,
        r#"P:1: tags("v")"#,
    ];
    assert_eq!(lines(&[("e.csv", edges), ("n.csv", nodes)]), expected);
}

#[test]
fn a_neo4j_header_may_be_a_file_of_its_own() {
    let files: [(&str, &[u8]); 5] = [
        ("people-1.csv", b"1,Ann\n"),
        ("people-header.csv", b":ID,name\n"),
        ("people-2.csv", b"2,Bo\n"),
        ("head.csv", b":START_ID,:TYPE,:END_ID\n"),
        ("rows.csv", b"1,KNOWS,2\n"),
    ];
    assert_eq!(lines(&files), ["1 -KNOWS()-> 2", r#"1: name("Ann")"#, r#"2: name("Bo")"#]);
    let error = read(&[files[1], ("people-1.csv", b"1,Ann\n1,Bo\n")]).unwrap_err();
    assert_eq!(error, "people-1.csv:2: there is a node `1` already");
}

#[test]
fn neo4j_ids_may_be_composite_or_numbers() {
    let rooms = b":ID(R),:ID(R)\n7,north\n7,south\n";
    let by_parts = b":START_ID(R),:START_ID(R),:TYPE,:END_ID(R)\n7,north,DOOR,7south\n";
    assert_eq!(lines(&[("n.csv", rooms), ("e.csv", by_parts)]), ["R:7,north -DOOR()-> R:7,south"]);
    let numbered = b"\"n:ID{id-type:long,label:Film}\"\n007\n";
    let edges = b":START_ID,:TYPE,:END_ID\n7,SEQUEL,07\n";
    let expected = ["7 -SEQUEL()-> 7", "7: Film()", "7: n(7)"];
    assert_eq!(lines(&[("n.csv", numbered), ("e.csv", edges)]), expected);
    let error = read(&[("n.csv", b":ID{id-type:long}\nseven\n")]).unwrap_err();
    assert!(error.starts_with("n.csv:2: the id `seven` is not a whole number"), "{error}");
}

#[test]
fn compressed_files_are_unpacked() {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    let mut xz =
        lzma_rust2::XzWriter::new(Vec::new(), lzma_rust2::XzOptions::with_preset(0)).unwrap();
    gzip.write_all(b"a\tb\tg\n").unwrap();
    xz.write_all(b"b\tc\tx\n").unwrap();
    let (gzip, xz) = (gzip.finish().unwrap(), xz.finish().unwrap());
    assert_eq!(lines(&[("a.tsv.gz", &gzip), ("b.tsv.xz", &xz)]), ["a -g()-> b", "b -x()-> c"]);
    for (name, bytes) in [("a.tsv.gz", gzip), ("a.tsv.xz", xz)] {
        let error = read(&[(name, &bytes[..bytes.len() - 9])]).unwrap_err();
        assert!(error.contains("is not a whole"), "{error}");
    }
}

#[test]
fn a_malformed_file_is_an_error_with_its_line() {
    let rdf = "<r:RDF xmlns:r=\"http://www.w3.org/1999/02/22-rdf-syntax-ns#\">\n<r:Description>\n";
    let cases = [
        ("a.tsv", "a\tb\tc\na b c\n", "a.tsv:2: expected a source"),
        ("a.tsv", "Calls\t\t\na\tb\tc\n", "a.tsv:1: expected a source"),
        ("a.tsv", "a b c\n", "a.tsv:1: expected a source"),
        ("a.tsv", "a\tb\tc\na\t\tc\n", "a.tsv:2: the target is empty"),
        ("a.tsv", "a\tb\t\t7\n", "a.tsv:1: the label is empty"),
        ("a.csv", ":ID,n:int\n1,1.000\n", "a.csv:2: `1.000` does not have the type"),
        ("a.csv", ":ID,n:int\n1,1.2E+15\n", "a.csv:2: `1.2E+15` does not have the type"),
        ("a.aut", "(0, a, 1)\n", "a.aut:1: expected `des"),
        ("a.aut", "des (0, 1, 2)\n(0, a, 2)\n", "a.aut:2: there is no state 2"),
        (
            "a.aut",
            "des (0, 2, 2)\n(0, a, 1)\n",
            "a.aut:1: the header has 2 transitions, the file 1",
        ),
        ("a.aut", "des (0, 1, 2)\n(0, \"a, 1)\n", "a.aut:2: expected `(state"),
        ("a.aut", "des (0, 0, 99999999999)\n", "a.aut:1: 99999999999 states"),
        ("a.nt", "<a:a> <a:b> <a:c> .\n<a:a> b <a:c> .\n", "a.nt:2: "),
        ("a.ttl", "\n\nx:a x:b x:c .\n", "a.ttl:3: "),
        ("a.rdf", &format!("{rdf}</r:RDF>\n"), "a.rdf:3: "),
        ("a.rdf", rdf, "a.rdf:2: the file ends"),
        ("a.csv", "id,name\n1,a\n", "a.csv:1: the header needs"),
        ("a.csv", ":ID,n:int\n1,2\n2,two\n", "a.csv:3: `two` does not have the type"),
        ("a.csv", ":ID,n\n1,2\n1,3\n", "a.csv:3: there is a node `1` already"),
        ("a.csv", ":ID,n\n1\n", "a.csv:2: the header has 2 fields, this line 1"),
        ("a.csv", ":ID,on:boolean\n1,WAHR\n", "a.csv:2: `WAHR` does not have the type"),
        ("a.txt", "", "a.txt: a graph file ends in .aut"),
    ];
    for (name, text, start) in cases {
        let error = read(&[(name, text.as_bytes())]).map(|_| text).unwrap_err();
        assert!(error.starts_with(start), "{error}");
    }
    let dangling = read(&[("n.csv", b":ID\n1\n"), ("e.csv", b":START_ID,:TYPE,:END_ID\n1,T,2\n")]);
    assert_eq!(dangling.unwrap_err(), "e.csv:2: there is no node `2`");
}

#[test]
fn blank_lines_comments_spacing_and_quoting_change_nothing() {
    for (name, plain, loose) in [
        ("a.tsv", "a\tb\tf\t7\n", "\n  # note\n \t\n a \tb \t f\t 7 \n\n"),
        (
            "a.aut",
            "des (0,1,2)\n(0,a,1)\n",
            "# note\n\n des( 0 , 1 , 2 ) \n\n# note\n\t( 0 , \"a\" , 1 )",
        ),
        (
            "a.csv",
            ":START_ID,:TYPE,:END_ID\n#1,T,2\n",
            "# a, b, c\n\n:START_ID, :TYPE ,\":END_ID\"\n  \n# note\n\"#1\", T , 2\n\n",
        ),
    ] {
        let expected = lines(&[(name, plain.as_bytes())]);
        assert_eq!((expected.len(), lines(&[(name, loose.as_bytes())])), (1, expected), "{name}");
    }
}

#[test]
fn tables_are_read_as_spreadsheets_save_them() {
    let nodes = ":ID,:LABEL,name\nu,A;B,\"Lee, Jo\"\nv,A,\n";
    let edges = "a\tb\tsays\thi \"you\"\t7\nb\tc\t\n";
    for (plain, name, saved) in [
        (nodes, "a.csv", ":ID;:LABEL;name\nu;\"A;B\";Lee, Jo\nv;A;\n"),
        (nodes, "a.csv", ":ID\t:LABEL\tname\nu\tA;B\tLee, Jo\nv\tA\t\n"),
        (nodes, "a.csv", "sep=|\n:ID|:LABEL|name\nu|A;B|Lee, Jo\nv|A|\n"),
        (
            nodes,
            "a.csv",
            ",,\nPeople,,\n:ID,:LABEL,name\nu,A;B,\"Lee, Jo\",\n,,\n# two,,\nv,A,\n,,\n",
        ),
        (nodes, "a.tsv", "\":ID\"\t\":LABEL\"\tname\nu\tA;B\tLee, Jo\nv\tA\t\n"),
        (nodes, "A.CSV", nodes),
        (edges, "a.tsv", "\"a\"\t\"b\"\t\"says\"\t\"hi \"\"you\"\"\"\t\"7\"\n\"b\"\t\"c\"\t\"\"\n"),
        (
            edges,
            "a.tsv",
            "\"# a, b\"\t\t\nSource\tTarget\tLabel\na\tb\tsays\thi \"you\"\t7\n\t\t\nb\tc\t\t\t\n",
        ),
        (edges, "a.tsv", "a;b;says;\"hi \"\"you\"\"\";7\n;;;;\nb;c;;;\n"),
        (edges, "A.TSV", edges),
        (edges, "a.tsv", "Calls\t\t\n\nfrom\tto\ttype\na\tb\tsays\thi \"you\"\t7\nb\tc\t\n"),
        (edges, "a.tsv", "what\tLabel\tTarget\tn\tSource\nhi \"you\"\tsays\tb\t7\ta\n\t\tc\t\tb\n"),
        (nodes, "a.csv", ":ID, :LABEL, name\nu, A;B, \"Lee, Jo\"\nv, A, \n"),
    ] {
        let plain_name = if plain == nodes { "a.csv" } else { "a.tsv" };
        assert_eq!(
            lines(&[(name, saved.as_bytes())]),
            lines(&[(plain_name, plain.as_bytes())]),
            "{saved}"
        );
    }
}

#[test]
fn a_formatted_number_is_read_where_its_column_has_a_type_and_named_where_not() {
    let typed = ":ID,n:int,s\na,3.0, x\nb,\u{2212}4,\nc, ,\n";
    assert_eq!(lines(&[("a.csv", typed.as_bytes())]), ["a: n(3)", "a: s(\" x\")", "b: n(-4)"]);
    let warnings = |argument: &str| {
        let text = format!("a\tb\tf\t1\nb\tc\tf\t{argument}\nc\td\tg\t{argument}\n");
        read(&[("a.tsv", text.as_bytes())]).unwrap().warnings().join("\n")
    };
    for formatted in ["3.0", "-3.00", "1,200", "1 200 000", "3E+00", "(3)", "3-", "\u{2212}3"] {
        let advice = "write it in plain digits if it is a number";
        let (warning, end) =
            (warnings(formatted), format!("a.tsv:2: `{formatted}` is read as text; {advice}"));
        assert!(warning.ends_with(&end) && !warning.contains('\n'), "{warning}");
    }
    for plain in ["-3", "007", "0.5", "1,2", "1.2.3", "2024-01-31", "3e5", "(x)", "-", "inf"] {
        assert_eq!(warnings(plain), "");
    }
}

#[test]
fn a_quoted_field_may_hold_a_tab_or_a_break_and_a_stray_quote_holds_nothing() {
    let quoted = lines(&[("a.tsv", b"a\tb\tf\t\"x\ty\"\t\"x\ny\"\n")]);
    assert_eq!(quoted, [r#"a -f("x\ty", "x\ny")-> b"#]);
    let stray = lines(&[("a.tsv", b"a\tb\tf\t\"\nb\tc\tf\t\"\n")]);
    assert_eq!(stray, [r#"a -f("\"")-> b"#, r#"b -f("\"")-> c"#]);
}

#[test]
fn rdf_literals_keep_their_control_characters() {
    let value = "\0\x01\x02\x03\x07\x1b[0m";
    let xml = with_entities("", value);
    let raw = format!("<a:a> <a:b> \"{value}\" .\n");
    let escaped = r#"<a:a> <a:b> "\u0000\u0001\u0002\u0003\u0007\u001b[0m" ."#;
    for (name, text) in [("a.nt", &*raw), ("a.ttl", &raw), ("a.nt", escaped), ("a.rdf", &xml)] {
        let all = lines(&[(name, text.as_bytes())]);
        assert!(all.last().unwrap().ends_with(&format!("value({value:?})")), "{name}: {all:?}");
    }
}

fn with_entities(entities: &str, value: &str) -> String {
    format!(
        "<!DOCTYPE r:RDF [\n{entities}]>\n\
         <r:RDF xmlns:r=\"http://www.w3.org/1999/02/22-rdf-syntax-ns#\">\
         <r:Description r:about=\"a:a\"><r:value>{value}</r:value></r:Description></r:RDF>"
    )
}

#[test]
fn entities_are_expanded_up_to_a_limit() {
    let tower = |levels: usize| -> String {
        let level = |n| format!("<!ENTITY e{} \"{}\">\n", n + 1, format!("&e{n};").repeat(10));
        "<!ENTITY e0 \"x\">\n".to_owned() + &(0..levels).map(level).collect::<String>()
    };
    let small = lines(&[("a.rdf", with_entities(&tower(1), "&e1;").as_bytes())]);
    assert_eq!(small[0], "<a:a> -value()-> \"xxxxxxxxxx\"");
    for large in [with_entities(&tower(30), ""), with_entities(&tower(4), &"&e4;".repeat(10_000))] {
        let error = read(&[("a.rdf", large.as_bytes())]).map(drop).unwrap_err();
        assert!(error.contains("its entities add over"), "{error}");
    }
}

#[test]
fn an_external_entity_is_refused_and_not_read() {
    let mut other = tempfile::NamedTempFile::new().unwrap();
    other.write_all(b"PRIVATE").unwrap();
    let entity = format!("<!ENTITY e SYSTEM \"file://{}\">", other.path().display());
    let error = read(&[("a.rdf", with_entities(&entity, "&e;").as_bytes())]).map(drop).unwrap_err();
    assert!(error.contains("ENTITY") && !error.contains("PRIVATE"), "{error}");
}
