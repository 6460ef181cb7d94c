target_sources(ildlm PRIVATE checked_solve.cpp eigenspace.cpp inner_solver.cpp inverse.cpp lanczos.cpp preconditioned.cpp programs_pencil.cpp
                             search.cpp small_eigenproblem.cpp st_anderson.cpp stock_hooks.cpp)
