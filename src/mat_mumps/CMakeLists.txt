target_sources(ildlm PRIVATE mumps_on_shell.cpp)
