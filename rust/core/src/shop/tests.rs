use super::Rule;
use crate::bounds::{exact, lagrangian::Lagrangian};
use crate::search::{FastPath, Method, tests::searcher};
use crate::{Evaluator, Shop, shop::samples::shop};

fn shortcuts_taken(shop: &Shop) -> [bool; 5] {
    let zeros = vec![0.0; shop.machines().len()];
    let searcher = searcher(shop.clone());
    [
        Evaluator::new(shop.clone()).has_kernel(),
        searcher.fast_path(Method::Free, true) == Some(FastPath::VectorLine),
        searcher.fast_path(Method::Dispatch, false).is_some(),
        Lagrangian::new(shop, &zeros, &zeros, 64, 1).is_ok(),
        exact::is_within_reach(shop),
    ]
}

#[test]
fn a_rule_that_a_shortcut_does_not_list_turns_it_off() {
    let mut shop = shop(3, 0);
    assert_eq!((shop.rules(), shortcuts_taken(&shop)), (&[][..], [true; 5]));
    shop.rules.push(Rule::IdlePower);
    assert_eq!(shortcuts_taken(&shop), [true, true, true, true, false]);
    for rule in [Rule::Unlisted, Rule::Prices] {
        shop.rules = vec![rule];
        assert_eq!(shortcuts_taken(&shop), [false; 5]);
    }
    shop.rules = vec![Rule::DueDates];
    assert_eq!(shortcuts_taken(&shop), [true, false, false, false, false]);
    shop.rules = vec![Rule::Changeovers];
    assert_eq!(shortcuts_taken(&shop), [true, false, false, true, false]);
}

#[test]
fn a_shop_knows_the_rules_that_it_uses() {
    let expected = [
        Rule::Releases,
        Rule::LateMachines,
        Rule::Skips,
        Rule::Bars,
        Rule::IdlePower,
    ];
    assert_eq!(shop(20, 1).rules(), expected);
}
