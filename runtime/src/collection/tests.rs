use std::collections::BTreeMap;

use super::balance::outweighs;
use crate::{Constants, Kind, Value};

fn int(n: i64) -> Value<'static> {
    Value::small(n).unwrap()
}

/// Also checks that the tree is balanced and knows its size.
fn contents(tree: Value<'_>) -> Vec<Vec<i64>> {
    let Some((left, entry, right)) = tree.open() else { return vec![] };
    assert!(!outweighs(left, right) && !outweighs(right, left));
    let entry = entry.iter().map(|it| it.as_small().unwrap()).collect();
    let all = [contents(left), vec![entry], contents(right)].concat();
    assert_eq!(all.len(), tree.size());
    all
}

#[test]
fn lists_agree_with_vectors_and_stay_balanced() {
    // SAFETY: every value comes from this pool.
    let heap = unsafe { Constants::new() };
    let mut rng = fastrand::Rng::with_seed(1);
    let mut lists = vec![(Value::empty(Kind::List), Vec::<Vec<i64>>::new())];
    for step in 0..4000 {
        let (mut list, mut model) =
            lists[rng.usize(lists.len().saturating_sub(6)..lists.len())].clone();
        let (other, other_model) = &lists[rng.usize(..lists.len())];
        let at = rng.usize(..=model.len());
        match rng.u8(..8) {
            0 => (list, model) = (heap.skip(list, at), model[at..].to_vec()),
            1 => (list, model) = (heap.take(list, at), model[..at].to_vec()),
            2 if model.len() < 300 => {
                (list, model) = (heap.append(list, *other), [&model[..], other_model].concat())
            }
            3 if model.len() < 300 => {
                (list, model) = (heap.append(*other, list), [other_model, &model[..]].concat())
            }
            4 if at < model.len() => {
                assert_eq!(list.item(at), Ok(int(model[at][0])));
                (list, model[at]) = (heap.replace(list, at, int(step)).unwrap(), vec![step]);
            }
            _ => {
                list = heap.push_back(list, int(step));
                model.push(vec![step]);
            }
        }
        assert_eq!(contents(list), model);
        lists.push((list, model));
    }
    assert!(lists.iter().any(|(list, _)| list.size() > 300));
}

#[test]
fn maps_agree_with_b_trees_and_stay_balanced() {
    // SAFETY: every value comes from this pool.
    let heap = unsafe { Constants::new() };
    let mut rng = fastrand::Rng::with_seed(2);
    let (mut map, mut model) = (Value::empty(Kind::Map), BTreeMap::new());
    for step in 0..4000 {
        let key = if step % 1000 < 200 { step % 1000 } else { rng.i64(..).rem_euclid(300) };
        assert_eq!(map.has_key(int(key)), model.contains_key(&key));
        if step % 1000 < 200 || rng.bool() {
            map = heap.insert(map, &[int(key), int(step)]);
            model.insert(key, step);
        } else {
            map = heap.remove(map, int(key));
            model.remove(&key);
        }
        assert_eq!(
            contents(map),
            model.iter().map(|(&key, &value)| vec![key, value]).collect::<Vec<_>>()
        );
    }
}
