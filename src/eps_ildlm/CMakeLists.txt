target_sources(ildlm PRIVATE eps_ildlm.cpp slepc_ops.cpp st_preconditioner.cpp)
