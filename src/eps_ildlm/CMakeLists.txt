target_sources(ildlm PRIVATE eps_ildlm.cpp rank_groups.cpp results.cpp slepc_observer.cpp slepc_ops.cpp st_preconditioner.cpp)
