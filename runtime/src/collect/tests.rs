use std::collections::HashSet;

use super::census::Census;
use crate::heap::WORD;
use crate::{Constants, Handle, Header, Heap, HeapConfig, Value};

const PAIR: Header = Header::node(100, 2, 0);
const PAIRS_IN_A_MEGABYTE: i64 = (1 << 20) / 24;

fn heap(heap_limit: usize) -> Heap {
    // SAFETY: the tests give it only its own values, and constants that outlive it.
    unsafe { Heap::new(HeapConfig { heap_limit, stack_limit: 0, stress: false, counters: 0 }) }
}

fn int(n: i64) -> Value<'static> {
    Value::small(n).unwrap()
}

/// A list that counts down to 1, with `waste` dead pairs after each of its own. It also gives how often its head moved.
fn build(heap: &mut Heap, megabytes: i64, waste: usize) -> (Handle, usize) {
    let (mut list, mut moves) = (heap.hold(int(0)), 0);
    for n in 1..=megabytes * PAIRS_IN_A_MEGABYTE {
        let head = heap.node(PAIR, &[int(n), heap.held(list)]);
        (0..waste).for_each(|_| _ = heap.node(PAIR, &[head, head]));
        heap.release(list);
        list = heap.hold(head);
        let address = head.word();
        heap.poll().unwrap();
        moves += usize::from(heap.held(list).word() != address);
    }
    (list, moves)
}

fn assert_counts_down(mut list: Value<'_>, megabytes: i64) {
    for n in (1..=megabytes * PAIRS_IN_A_MEGABYTE).rev() {
        assert_eq!(list.fields()[0].as_small(), Some(n));
        list = list.fields()[1];
    }
    assert_eq!(list.as_small(), Some(0));
}

#[test]
fn a_census_counts_each_object_that_can_be_reached_once() {
    // SAFETY: it holds only immediates.
    let constants = unsafe { Constants::new() };
    let (heap, permanent) = (heap(usize::MAX), constants.node(PAIR, &[int(1), int(2)]));
    for seed in 0..20 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut values = vec![int(7), permanent, heap.string(b"some bytes"), heap.string(b"")];
        for _ in 0..5000 {
            let fields: Vec<_> =
                (0..rng.usize(1..5)).map(|_| values[rng.usize(..values.len())]).collect();
            values.push(heap.node(Header::node(100, fields.len(), 0), &fields));
        }
        let roots: Vec<_> = (0..30).map(|_| values[rng.usize(..values.len())]).collect();

        let (mut seen, mut pending, mut words) =
            (HashSet::from([int(7).word(), permanent.word()]), roots.clone(), 0);
        while let Some(value) = pending.pop() {
            if seen.insert(value.word()) {
                words += 1 + value.header().unwrap().size();
                pending.extend(value.fields());
            }
        }
        let count = |enough| {
            let mut census = Census::default();
            // SAFETY: nothing collects here.
            roots.iter().for_each(|root| unsafe { census.count(root.word(), enough) });
            census.words()
        };
        assert_eq!(count(usize::MAX), words);
        assert!((words / 2..words / 2 + 5).contains(&count(words / 2)));
    }
}

#[test]
fn a_large_term_is_seldom_moved_while_it_is_built() {
    let mut heap = heap(usize::MAX);
    let (early, _) = build(&mut heap, 2, 0);
    let address = heap.held(early).word();
    let (list, moves) = build(&mut heap, 100, 0);
    assert!(heap.collections() > 90 && moves < 15, "{moves} moves");
    assert_eq!(heap.held(early).word(), address);
    assert_counts_down(heap.held(early), 2);
    assert_counts_down(heap.held(list), 100);
}

#[test]
fn lists_that_grow_and_die_in_any_order_stay_whole_and_their_memory_comes_back() {
    let (mut heap, mut rng, mut lists) =
        (heap(usize::MAX), fastrand::Rng::with_seed(1), Vec::new());
    for _ in 0..40 {
        let megabytes = rng.i64(1..8);
        lists.push((build(&mut heap, megabytes, [0, 0, 3][rng.usize(..3)]).0, megabytes));
        if lists.len() > 3 {
            let (list, megabytes) = lists.swap_remove(rng.usize(..4));
            assert_counts_down(heap.held(list), megabytes);
            heap.release(list);
        }
    }
    // Some 160 MiB were built, and at most 28 ever lived at once.
    assert!(heap.old.get_mut().words() * WORD < 100 << 20);
}

#[test]
fn garbage_that_was_promoted_does_not_count_against_the_limit() {
    let mut heap = heap(12 << 20);
    for _ in 0..8 {
        let (list, _) = build(&mut heap, 11, 0);
        assert_counts_down(heap.held(list), 11);
        heap.release(list);
    }
}
