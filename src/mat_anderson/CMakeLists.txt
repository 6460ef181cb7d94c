target_sources(ildlm PRIVATE as_aij.cpp assemble.cpp mat_anderson.cpp model.cpp multiply.cpp parameters.cpp
  potential.cpp stencil.cpp)
target_link_libraries(ildlm PRIVATE ildlm_parsers)

# A fused multiply-add would make a seed's matrix depend on the processor.
set_source_files_properties(model.cpp TARGET_DIRECTORY ildlm PROPERTIES COMPILE_OPTIONS -ffp-contract=off)
