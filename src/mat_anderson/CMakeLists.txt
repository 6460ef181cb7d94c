target_sources(ildlm PRIVATE as_aij.cpp assemble.cpp mat_anderson.cpp model.cpp multiply.cpp parameters.cpp
  potential.cpp stencil.cpp)
target_link_libraries(ildlm PRIVATE ildlm_models ildlm_parsers)
