target_sources(ildlm PRIVATE eps_cwi.cpp good_values.cpp lanczos_recurrence.cpp tridiagonal.cpp)
