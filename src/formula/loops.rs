//! Loops whose length depends on the point. One of a fixed length is a plain `for` while the formula is recorded.

use super::expr::{Condition, Expr};
use super::operation::{DRAWS_A_TURN, LoopPart, Operation};
use super::recorder::{close_loop, note};

/// More would take the numbers of its draws past 32 bits, and hold a device for too long.
const MOST_TURNS: u32 = 8192;
const _: () = assert!(MOST_TURNS.checked_mul(DRAWS_A_TURN).is_some());

/// The `state` after the first `turn` whose condition holds, or else after the `most` turns. Each turn has random
/// numbers of its own. It must not hold another loop, nor let out any value but by the state.
pub fn repeat<const N: usize>(
    most: f64,
    state: [Expr; N],
    turn: impl FnOnce([Expr; N]) -> ([Expr; N], Condition),
) -> [Expr; N] {
    let carries = state.map(|start| part(LoopPart::Carry, &[start]));
    let was_done = part(LoopPart::Carry, &[0.0.into()]);
    part(LoopPart::Begin, &[]);
    let (next, is_done) = turn(carries);
    let next: [Expr; N] = std::array::from_fn(|index| was_done.above(0.5).pick(carries[index], next[index]));
    let is_done = was_done.max(is_done.flag());
    for (carry, value) in carries.into_iter().zip(next).chain([(was_done, is_done)]) {
        part(LoopPart::Update, &[carry, value]);
    }
    part(LoopPart::Until((most as u32).clamp(1, MOST_TURNS)), &[is_done]);
    close_loop();
    carries.map(|carry| part(LoopPart::Last, &[carry]))
}

fn part(part: LoopPart, operands: &[Expr]) -> Expr {
    note(Operation::Loop(part), operands)
}
