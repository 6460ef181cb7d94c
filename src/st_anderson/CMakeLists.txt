target_sources(ildlm PRIVATE inner_solver.cpp lanczos.cpp st_anderson.cpp stock_hooks.cpp)
