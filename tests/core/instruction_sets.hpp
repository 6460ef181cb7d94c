#pragma once

#include <gtest/gtest.h>

#include "base/simd.hpp"

namespace ildlm::core {

/// Runs the body with each instruction set that this processor has.
template <class Body>
void for_each_instruction_set(Body body) {
  for (const InstructionSet set : {InstructionSet::baseline, InstructionSet::avx2, InstructionSet::avx512}) {
    if (set > widest_instruction_set()) break;
    limit_instruction_set(set);
    SCOPED_TRACE(name_of(set));
    body();
  }
}

}  // namespace ildlm::core
