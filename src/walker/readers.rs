//! Which steps need each result of a fused program, and so how long it must keep its register.

use super::fusion::{FusedOperation, FusedStep};
use crate::formula::operation::{LoopPart, Operation};
use crate::formula::program::Operand;

/// For each result, its readers: steps by their numbers, and after those the outputs. The end of a loop reads
/// whatever the next turn needs from before the loop.
pub fn readers_of(steps: &[Option<FusedStep>], outputs: &[Operand]) -> Vec<Vec<usize>> {
    let mut readers: Vec<Vec<usize>> = vec![Vec::new(); steps.len()];
    let mut loop_start = 0;
    for (reader, step) in steps.iter().enumerate() {
        let Some(step) = step else { continue };
        for index in step.operands.iter().filter_map(Operand::result) {
            readers[index].push(reader);
        }
        match step.operation {
            FusedOperation::Plain(Operation::Loop(LoopPart::Begin)) => loop_start = reader,
            FusedOperation::Plain(Operation::Loop(LoopPart::Until(_))) => {
                for earlier in &mut readers[..loop_start] {
                    if earlier.last().is_some_and(|&last| last > loop_start) {
                        earlier.push(reader);
                    }
                }
            }
            _ => {}
        }
    }
    for (number, output) in outputs.iter().enumerate() {
        if let Some(index) = output.result() {
            readers[index].push(steps.len() + number);
        }
    }
    readers
}
