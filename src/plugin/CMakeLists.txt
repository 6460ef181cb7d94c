target_sources(ildlm PRIVATE register.cpp)
