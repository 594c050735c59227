//! `byte_test` as an expression over the bytes of its number.

use crate::values::ByteTest;
use rexgate_nfa::{Expr, Symbols};
use std::cmp::Ordering;

/// The most significant byte that differs from the value's decides.
pub(super) fn matching(test: &ByteTest) -> Expr {
    let holds = |order: Ordering| test.holds[(order as i8 + 1) as usize];
    let bytes = |place: usize, wanted: &dyn Fn(Ordering) -> bool| {
        let mask = (test.mask >> (8 * place)) as u8;
        let value = (test.value >> (8 * place)) as u8;
        Symbols::bytes((0..=255).filter(|byte| wanted((byte & mask).cmp(&value))))
    };
    let any = |count: usize| Expr::gap(count as u32, Some(count as u32));
    if test.value >> (8 * test.size) != 0 {
        return if holds(Ordering::Less) { any(test.size) } else { Expr::fail() };
    }
    let in_order = |little_endian: bool| {
        let join = |high: Symbols, low: Expr| {
            Expr::concat(if little_endian { [low, Expr::class(high)] } else { [Expr::class(high), low] })
        };
        (1..test.size).fold(Expr::class(bytes(0, &holds)), |lower, place| {
            let decided = join(bytes(place, &|order| order.is_ne() && holds(order)), any(place));
            Expr::alt([decided, join(bytes(place, &Ordering::is_eq), lower)])
        })
    };
    test.little_endian.map_or_else(|| Expr::alt([in_order(false), in_order(true)]), in_order)
}
