use everypath_solver::combinators::{Pattern, choice, empty, in_edge, out_edge, recursive, vertex};
use petgraph::graph::DiGraph;

fn letter<'a>(wanted: char) -> Pattern<'a, usize, char, char> {
    out_edge(move |&found| found == wanted)
}

/// The values of the matches of the whole of `text`.
fn parse<T: 'static>(pattern: Pattern<'static, usize, char, T>, text: &str) -> Vec<T> {
    let length = text.chars().count();
    let whole =
        vertex(|&at| at == 0).ignore_then(pattern).then_ignore(vertex(move |&at| at == length));
    whole.matches(text).map(|found| found.value).collect()
}

#[test]
fn an_ambiguous_left_recursive_grammar_gives_each_value() {
    let digit = out_edge(char::is_ascii_digit).map(|digit| i64::from(digit as u8 - b'0'));
    let difference =
        recursive(|it| digit.or(it.clone().then_ignore(letter('-')).then(it).map(|(a, b)| a - b)));
    let mut values = parse(difference.clone(), "9-3-2");
    values.sort_unstable();
    assert_eq!(values, [4, 8]);
    // The Catalan number of its six operators.
    assert_eq!(parse(difference, "1-1-1-1-1-1-1").len(), 132);
}

#[test]
fn repetition_and_option_collect_their_values() {
    let word = letter('a').at_least_once().then(letter('b').optional()).then(letter('c').many());
    assert_eq!(parse(word.clone(), "aacc"), [((vec!['a'; 2], None), vec!['c'; 2])]);
    assert_eq!(parse(word.clone(), "ab"), [((vec!['a'], Some('b')), vec![])]);
    assert_eq!(parse(word, "bc"), []);
    assert_eq!(parse(choice::<_, _, ()>([]), ""), []);
}

#[test]
fn a_grammar_with_empty_circles_still_ends() {
    let count = recursive(|it| {
        choice([
            empty().map(|()| 0),
            letter('a').map(|_| 1),
            it.clone().then(it).map(|(a, b)| a + b),
        ])
    });
    let values = parse(count, "aa");
    assert!(!values.is_empty() && values.iter().all(|&value| value == 2), "{values:?}");
}

#[test]
fn a_long_path_is_a_deep_derivation() {
    let length =
        recursive(|it| letter('a').map(|_| 1).or(it.then_ignore(letter('a')).map(|n| n + 1)));
    assert_eq!(parse(length, &"a".repeat(20_000)), [20_000]);
}

#[test]
fn infinitely_many_paths_come_shortest_first() {
    // Circles of three `a` edges and of two `b` edges, which share vertex 0.
    let graph = DiGraph::<(), char>::from_edges([
        (0, 1, 'a'),
        (1, 2, 'a'),
        (2, 0, 'a'),
        (0, 3, 'b'),
        (3, 0, 'b'),
    ]);
    let step = |wanted| out_edge(move |&&found: &&char| found == wanted);
    let depth = recursive(|it| {
        step('a').ignore_then(it.optional()).then_ignore(step('b')).map(|n| n.unwrap_or(0) + 1)
    });
    let found: Vec<_> =
        depth.matches(&graph).take(7).map(|it| (it.from, it.to, it.value)).collect();
    assert_eq!(
        found,
        [(2, 3, 1), (1, 0, 2), (0, 3, 3), (2, 0, 4), (1, 3, 5), (0, 0, 6), (2, 3, 7)]
    );
    assert_eq!(depth.pairs(&graph), [(0, 0), (0, 3), (1, 0), (1, 3), (2, 0), (2, 3)]);
    assert_eq!(in_edge(|&&found: &&char| found == 'a').then(step('b')).pairs(&graph), [(1, 3)]);
}
