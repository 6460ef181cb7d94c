target_sources(ildlm PRIVATE
  communication.cpp distributed_factors.cpp element.cpp front.cpp graph_parts.cpp lattice_parts.cpp
  local_rows.cpp part_order.cpp partition.cpp scaling.cpp totals.cpp)
target_link_libraries(ildlm PRIVATE METIS::METIS)
