target_sources(ildlm PRIVATE as_aij.cpp assemble.cpp heisenberg.cpp input_files.cpp mat_anderson.cpp model.cpp
  multiply.cpp parameters.cpp stencil.cpp)
target_link_libraries(ildlm PRIVATE ildlm_models ildlm_parsers)
