#pragma once

#include <slepcst.h>

#include "st_anderson/inner_solver.hpp"

namespace ildlm {

bool is_anderson(ST st);

// Makes an `anderson` transformation behave as sinvert or as precond, and picks its linear solver.
// Another type remembers the role, in case it becomes `anderson`.
void assume_role(ST st, Role role);

// SLEPc's solvers recognize transformations by name. Until the end of the next solve, this one goes by the
// name of the stock type that it behaves as.
void borrow_stock_name(ST st);
void return_stock_name(ST st);

// Wraps the constructors of SLEPc's solvers and transformations. Call it after all types are registered.
void install_stock_hooks();

}  // namespace ildlm
