# The factorizations. They include no PETSc header, and compile alike for both index widths.
add_library(ildlm_core STATIC
  arrangement.cpp assignment.cpp crout.cpp dominance.cpp host_shield.cpp level.cpp multilevel.cpp ordering.cpp
  pairing.cpp schur.cpp shears.cpp thinning.cpp
  frontal/analysis.cpp frontal/assembly_tree.cpp frontal/decoupling.cpp frontal/factor.cpp frontal/front.cpp frontal/solve.cpp
  frontal/update.cpp)
target_link_libraries(ildlm_core PUBLIC ildlm_base PRIVATE AMD::AMD METIS::METIS)
target_compile_options(ildlm_core PRIVATE ${ILDLM_KERNEL_OPTIONS})
