//! Writes a program as WGSL. The twin of lane_program.rs.

use std::fmt::Write;

use super::gpu::hash_source;
use super::lane_real::{DRAW_STRIDE, RANDOM_BITS};
use crate::device::layout::float_literal;
use crate::device::shader::ShaderSource;
use crate::formula::operation::{DRAWS_A_TURN, LoopPart, Operation, WholeOperation};
use crate::formula::program::{Operand, Program};

/// A shader source that starts with shaders/walker/program.wgsl, which the written programs call.
pub fn program_source() -> ShaderSource {
    hash_source()
        .constant("DRAW_STRIDE", DRAW_STRIDE)
        .constant("RANDOM_BITS", RANDOM_BITS)
        .text(include_str!("../../shaders/walker/program.wgsl"))
}

/// The statements of `program`, and an expression for each of its outputs. `inputs` and `number` give
/// the text of its inputs and its numbers, and `table` that of the place in `tables` where its table begins. That
/// array of u32 must be in scope if it has a table, and so must a u32 called `seed`.
pub fn to_wgsl(
    program: &Program,
    inputs: &[&str],
    number: &dyn Fn(usize) -> String,
    table: &str,
) -> (String, Vec<String>) {
    let mut statements = String::new();
    let mut is_in_loop = false;
    for (index, instruction) in program.instructions.iter().enumerate() {
        let mut operands = instruction.operands.iter().map(|&operand| operand_text(operand, inputs, number));
        let [a, b, c, d] = std::array::from_fn(|_| operands.next().unwrap_or_default());
        let value = match instruction.operation {
            Operation::Negate => format!("-{a}"),
            Operation::Abs => format!("abs({a})"),
            Operation::Sqrt => format!("sqrt({a})"),
            Operation::Floor => format!("floor({a})"),
            Operation::Trunc => format!("trunc({a})"),
            Operation::Round => format!("round({a})"),
            Operation::Sin => format!("sin({a})"),
            Operation::Cos => format!("cos({a})"),
            Operation::Exp => format!("exp({a})"),
            Operation::Ln => format!("log({a})"),
            Operation::Add => format!("{a} + {b}"),
            Operation::Subtract => format!("{a} - {b}"),
            Operation::Multiply => format!("{a} * {b}"),
            Operation::Divide => format!("{a} / {b}"),
            Operation::Min => format!("min({a}, {b})"),
            Operation::Max => format!("max({a}, {b})"),
            Operation::Atan2 => format!("angle_of({b}, {a})"),
            Operation::MultiplyAdd => format!("fma({a}, {b}, {c})"),
            Operation::IfLess => format!("select({d}, {c}, {a} < {b})"),
            Operation::IfWithin => format!("select({d}, {c}, is_within({a}, {b}))"),
            Operation::Random(draw) if is_in_loop => {
                format!("random(seed, {draw}u + turn * {DRAWS_A_TURN}u)")
            }
            Operation::Random(draw) => format!("random(seed, {draw}u)"),
            Operation::LookUp { start, length } => {
                format!("bitcast<f32>(tables[{table} + {start}u + min(u32({a}), {}u)])", length - 1)
            }
            Operation::Whole(operation) => whole_value(operation, &a, &b),
            Operation::Loop(part) => {
                is_in_loop = matches!(part, LoopPart::Begin | LoopPart::Update);
                statements += &loop_statement(part, index, &a, &b);
                continue;
            }
        };
        // Writing to a string cannot fail.
        let _ = writeln!(statements, "    let v{index} = {value};");
    }
    let outputs = program.outputs.iter().map(|&output| operand_text(output, inputs, number)).collect();
    (statements, outputs)
}

fn whole_value(operation: WholeOperation, a: &str, b: &str) -> String {
    match operation {
        WholeOperation::Literal(value) => format!("i32({value})"),
        WholeOperation::FromReal => format!("i32({a})"),
        WholeOperation::ToReal => format!("f32({a})"),
        WholeOperation::Add => format!("{a} + {b}"),
        WholeOperation::Multiply => format!("{a} * {b}"),
        WholeOperation::And => format!("{a} & {b}"),
        WholeOperation::Xor => format!("{a} ^ {b}"),
    }
}

/// For the instruction with this `index`.
fn loop_statement(part: LoopPart, index: usize, a: &str, b: &str) -> String {
    match part {
        LoopPart::Carry => format!("    var v{index} = {a};\n"),
        LoopPart::Begin => "    for (var turn = 0u; ; turn++) {\n".into(),
        LoopPart::Update => format!("    {a} = {b};\n"),
        LoopPart::Until(turns) => {
            format!("    if ({a} > 0.5) | (turn + 1u >= {turns}u) {{ break; }}\n    }}\n")
        }
        LoopPart::Last => format!("    let v{index} = {a};\n"),
    }
}

fn operand_text(operand: Operand, inputs: &[&str], number: &dyn Fn(usize) -> String) -> String {
    match operand {
        Operand::Literal(value) => format!("({})", float_literal(value as f32)),
        Operand::Number(index) => number(index),
        Operand::Input(index) => inputs[index].to_owned(),
        Operand::Result(index) => format!("v{index}"),
    }
}
