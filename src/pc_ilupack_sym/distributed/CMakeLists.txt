target_sources(ildlm PRIVATE
  by_mumps.cpp cells.cpp communication.cpp distributed_factors.cpp element.cpp graph_parts.cpp lattice_parts.cpp
  local_rows.cpp partition.cpp piece.cpp plan.cpp scaling.cpp separator.cpp totals.cpp)
target_link_libraries(ildlm PRIVATE METIS::METIS)
