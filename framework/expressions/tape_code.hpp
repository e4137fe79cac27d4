// A block of a tape as machine code.
#pragma once

#include "expressions/machine_code.hpp"
#include "expressions/program.hpp"

namespace saltus::expressions {

// Its arguments are the slots, the Inputs and the output. It is empty for a block that reads a table.
MachineCode compile_block(std::span<const Instruction> code, std::span<const Assignment> stores);

}  // namespace saltus::expressions
