//! What the parser makes of rules and queries, and what it says about wrong ones.

use everypath_ir::Language;
use everypath_queries::automaton::EdgeTest;
use everypath_queries::{
    Piece, QueryError, Severity, bundled_analyses, bundled_rules, parse_query, parse_rules,
    rule_from_pattern,
};
use miette::Diagnostic;

/// `marked` has the spot of the error between `«` and `»`. `words` are in its message or its help.
#[track_caller]
fn refused<T>(parse: impl Fn(&str) -> Result<T, QueryError>, marked: &str, words: &str) {
    let text = marked.replace(['«', '»'], "");
    let Err(error) = parse(&text) else { panic!("accepted: {text}") };
    let said = format!("{error}; {}", error.help().map_or(String::new(), |help| help.to_string()));
    let span = error.span();
    let found = format!("{}«{}»{}", &text[..span.start], &text[span.clone()], &text[span.end..]);
    assert!(said.contains(words), "{text}: {said}");
    assert!(found == marked || text == marked, "{found}: {said}");
}

#[test]
fn a_wrong_query_is_refused_at_the_spot() {
    let cases = [
        ("find x: (use(x«)»", "expected `)`, but the text ends"),
        ("find x: use(x) «]»", "expected the end of the query"),
        ("find «y»: use(x)", "no variable `y`"),
        ("find x: (!def(«x»))* exit", "`x` cannot be bound: it is negated"),
        ("find x: use(x) & {«y» > 0}", "`y` cannot be bound"),
        ("find x: use(«x») | exit", "some matches give it no value"),
        ("find x: use(«x»)*", "some matches give it no value"),
        ("find v: [v] exit and not use(«x») and not def(x)", "`x` cannot be bound"),
        ("find v: [v] local «z»: (!def(z) exit)", "`z` cannot be bound"),
        ("let A(p) = !def(p) A(p)?; find v: [v] A(«x»)", "`x` cannot be bound"),
        ("find x: [x] «use(x)»", "both as a vertex and as an argument"),
        ("find x: «!(use(x) exit)»", "single edge"),
        ("find x: «use(x) & ^exit»", "walked one way"),
        ("find x: («use(x) and exit») exit", "whole paths"),
        ("find v: every «[start] exit ^exit [v]»", "all go forwards"),
        ("let S = exit S?; find v: every «[start] S [v]»", "undecidable"),
        ("let S(p) = p | S(p p); find v: [v] S(exit)", "too large"),
        ("let a = exit; let «a» = exit; a", "defined twice"),
        ("let f(p) = p; «f»", "write `f(p)`"),
        ("find x: use(x) [v] order by «v»", "not a column"),
        ("«version 2»; exit", "version 2"),
        ("call(«\"»open)", "no closing quote"),
        ("use(«99999999999999999999»)", "not a whole number"),
        ("«»", "no query here"),
        ("«fre(p)»", "did you mean `free`?"),
        ("«copy(x)»", "write `copy(x, y)`"),
        ("«free» (p)", "no space before"),
    ];
    for (marked, words) in cases {
        refused(|text| parse_query("test", text)?.check_program_labels(), marked, words);
    }
}

#[test]
fn size_and_depth_are_limited() {
    let query = |text: &str| parse_query("test", text);
    for deep in ["(", "!", "not ", "f(", "[_:", "@", "local x:"] {
        refused(query, &deep.repeat(5000), "nest at most");
    }
    refused(query, &format!("a{}", "*".repeat(5000)), "nest at most");
    let doubling = (0..40).map(|n| format!("let a{} = a{n} a{n};", n + 1)).collect::<String>();
    refused(query, &format!("{doubling} a40"), "too large");
    refused(query, &(0..200).map(|n| format!("f(x{n}) ")).collect::<String>(), "variables");
}

#[test]
fn a_wrong_rule_is_refused_at_the_spot() {
    let cases = [
        (r#"message: "«{q}»"; match: free(p);"#, "no variable `q`"),
        (r#"message: «"{p"»; match: free(p);"#, "not closed"),
        (r#"message: "{p}"; match: free(«p») | exit;"#, "some matches give it no value"),
        (r#"message: ""; «sevrity»: error;"#, "did you mean `severity`?"),
        (r#"message: ""; severity: «fatal»; match: exit;"#, "error, warning, note"),
        (r#"message: ""; languages: «pyton»; match: exit;"#, "did you mean `python`?"),
        (r#"message: ""; match: exit «severity»: note;"#, "expected `;`"),
        (r#"message: ""; match: exit; «protocol»: exit;"#, "only one"),
        (r#"message: ""; match: «exit | @entry»;"#, "no edge marked"),
        (r#"message: ""; match: «not exit»;"#, "no edge to report"),
        (r#"message: ""; cycle: p -> «r»; match: free(p);"#, "no variable `r`"),
        ("protocol: «open(f) ^close(f)»;", "forward edges"),
        ("match: exit;", "no `message`"),
    ];
    for (body, words) in cases {
        refused(|text| parse_rules("test", text), &format!("rule r {{ {body} }}"), words);
    }
}

#[test]
fn a_rule_has_its_fields_and_a_source_of_its_own() {
    let text = "version 1;\nlet held(l) = acq(l) (!rel(l))*;\n/// One.\n///\n///     Code.\n\
        rule lock-pair-2 { languages: c; severity: note; default: off; cycle: a -> b;\n\
        message: \"{{{b}}} after {a}\"; match: _* held(a) @acq(b); }\n\
        /// Two.\nrule other { message: \"m\"; match: exit }\n";
    let rules = parse_rules("test", text).unwrap();
    let [rule, other] = &rules[..] else { panic!("{rules:?}") };
    assert_eq!((rule.name(), rule.documentation()), ("lock-pair-2", "One.\n\n    Code."));
    assert_eq!((rule.languages(), rule.severity()), (&[Language::C][..], Severity::Note));
    assert_eq!((rule.is_on_by_default(), rule.cycle()), (false, Some((0, 1))));
    assert_eq!(rule.variables(), ["a".into(), "b".into()]);
    let plain = |text: &str| Piece::Text(text.into());
    assert_eq!(
        rule.message(),
        [plain("{"), Piece::Variable(1), plain("} after "), Piece::Variable(0)]
    );
    assert!(other.is_on_by_default() && other.languages().len() == 2);
    for rule in &rules {
        let again = parse_rules("source", rule.source()).unwrap();
        assert!(
            again
                .iter()
                .map(|it| (it.name(), it.documentation()))
                .eq([(rule.name(), rule.documentation())])
        );
    }
}

#[test]
fn automata_are_small_and_exist_only_for_forward_paths_from_the_entry() {
    let sizes = |pattern: &str| {
        let rule = rule_from_pattern(pattern).unwrap();
        Some(rule.automata()?.iter().map(|it| it.states.len()).collect::<Vec<_>>())
    };
    assert_eq!(sizes("_* free(p) (!alloc(p))* @free(p)"), Some(vec![3]));
    assert_eq!(sizes("let gone(p) = _* free(p); gone(q) _* deref(q)"), Some(vec![3]));
    assert_eq!(sizes("[start] call(\"a\" | \"b\")+"), Some(vec![2]));
    assert_eq!(sizes("_* @acq(l) and _* @acq(l) _* rel(l)"), Some(vec![2, 3]));
    for other in
        ["_* @acq(l) and _* rel(l)", "_* [v] exit [v]", "^exit", "_* shared(x)", "every _* exit"]
    {
        assert_eq!(sizes(other), None, "{other}");
    }

    let rule = rule_from_pattern("_* free(p) as \"first\" (!alloc(p))* free(p)").unwrap();
    let states = &rule.automata().unwrap()[0].states;
    assert!(states[0].transitions.iter().any(|it| it.test == EdgeTest::Any && it.target == 0));
    for transition in states.iter().flat_map(|state| &state.transitions) {
        assert_eq!(transition.reported, states[transition.target].accepting);
    }
}

#[test]
fn a_protocol_is_one_automaton_with_a_message_for_each_violation() {
    let rules =
        parse_rules("test", "rule r { protocol: (open(f) access(f)* close(f))*; }").unwrap();
    let [automaton] = rules[0].automata().unwrap() else { panic!("{rules:?}") };
    let messages =
        automaton.states.iter().flat_map(|it| &it.transitions).filter_map(|it| it.message);
    assert_eq!(messages.collect::<std::collections::BTreeSet<_>>().len(), 4);
}

#[test]
fn the_library_is_valid_and_documented() {
    assert!(bundled_rules().iter().all(|rule| !rule.documentation().is_empty()));
    let analyses = bundled_analyses();
    assert!(!analyses.is_empty() && analyses.iter().all(|it| !it.documentation().is_empty()));
}
