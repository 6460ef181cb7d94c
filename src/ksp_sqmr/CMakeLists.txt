target_sources(ildlm PRIVATE iteration.cpp ksp_sqmr.cpp)
