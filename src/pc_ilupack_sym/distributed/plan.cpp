#include "pc_ilupack_sym/distributed/plan.hpp"

#include "pc_ilupack_sym/distributed/cells.hpp"
#include "pc_ilupack_sym/distributed/policy.hpp"
#include "pc_ilupack_sym/distributed/separator.hpp"
#include "support/events.hpp"

namespace ildlm::pc::distributed {
namespace {

/// The rank of each part. Fewer parts than ranks are spread evenly over them, and so over the nodes' memory.
/// They move on by one rank in each stage, so that no rank collects the factors of all the late ones.
std::vector<int> hosts_of(int parts, MPI_Comm comm, std::size_t stage) {
  const int ranks = size_of(comm);
  const std::int64_t offset = parts < ranks ? static_cast<std::int64_t>(stage) : 0;
  std::vector<int> hosts(parts);
  for (std::int64_t k = 0; k < parts; ++k) hosts[k] = static_cast<int>((offset + k * ranks / parts) % ranks);
  return hosts;
}

Plan plan_with(MPI_Comm comm, const std::vector<int>& hosts, Buffer<int> part, Buffer<int> held) {
  for (int& home : part) home = hosts[home];
  return {.parts = static_cast<int>(hosts.size()),
          .has_part = std::ranges::count(hosts, rank_in(comm)) > 0,
          .home = std::move(part),
          .held = std::move(held)};
}

template <class T>
Plan separated(const Piece<T>& piece, Buffer<int> part, int parts, std::size_t stage) {
  Buffer<int> held = held_rows(piece, part);
  return plan_with(piece.comm(), hosts_of(parts, piece.comm(), stage), std::move(part), std::move(held));
}

/// Joins the pieces of consecutive parts, which partitioners make neighbours. A row is held if more than one
/// new part has it.
template <class T>
Plan merged(const Piece<T>& piece, int parts, const std::vector<Stage>& stages) {
  MPI_Comm comm = piece.comm();
  const std::vector<int> old_hosts = hosts_of(stages.back().parts, comm, stages.size() - 1);
  const auto old_part =
      (std::ranges::find(old_hosts, rank_in(comm)) - old_hosts.begin()) % std::ssize(old_hosts);
  const auto own = static_cast<int>(old_part * parts / std::ssize(old_hosts));
  Buffer<int> part;
  Buffer<int> held;
  together(comm, [&] {
    part.assign(piece.size(), own);
    held.resize(piece.size());
  });
  piece.share(part);
  std::ranges::transform(part, held.begin(), [own](int at_home) { return at_home != own ? 1 : 0; });
  piece.agree(held, MPI_MAX);
  const std::vector<int> hosts = hosts_of(parts, comm, stages.size());
  Plan plan = plan_with(comm, hosts, std::move(part), std::move(held));
  plan.heir = hosts[own];
  return plan;
}

template <class T>
std::int64_t free_rows(const Piece<T>& piece, const Plan& plan) {
  const int rank = rank_in(piece.comm());
  std::int64_t count = 0;
  for (Row i = 0; i < piece.size(); ++i) count += piece.labels[i].home == rank && plan.held[i] == 0 ? 1 : 0;
  return reduced(piece.comm(), count, MPI_SUM);
}

int halved(int parts) {
  return (parts + 1) / 2;
}

}  // namespace

template <class T>
Plan first_plan(const Piece<T>& piece, Buffer<int> part) {
  const Logged logged(Event::partition);
  return separated(piece, std::move(part), size_of(piece.comm()), 0);
}

template <class T>
Plan next_plan(const Piece<T>& piece, const std::vector<Stage>& stages) {
  const Logged logged(Event::partition);
  const Stage& last = stages.back();
  const auto rows = static_cast<double>(last.remaining);
  int parts = last.parts;
  if (last.is_by_fronts() || static_cast<double>(last.eliminated) < policy::least_progress * rows)
    parts = halved(parts);
  parts = static_cast<int>(std::min<std::int64_t>(parts, last.remaining / policy::least_rows_a_part));

  // Fronts leave all the rows around a part coupled, so that no cut can move.
  if (parts > 1 && last.is_by_fronts()) return merged(piece, parts, stages);
  if (parts > 1) {
    const Cells cells(piece, policy::cells_a_rank);
    for (parts = std::min(parts, cells.count() / policy::least_cells_a_part); parts > 1;
         parts = halved(parts)) {
      Plan plan = separated(piece, cells.parts(parts), parts, stages.size());
      if (static_cast<double>(free_rows(piece, plan)) >= policy::least_free_share * rows) return plan;
    }
  }
  return merged(piece, 1, stages);
}

#define ILDLM_INSTANTIATE(T)                              \
  template Plan first_plan(const Piece<T>&, Buffer<int>); \
  template Plan next_plan(const Piece<T>&, const std::vector<Stage>&);
ILDLM_INSTANTIATE(SingleScalar)
ILDLM_INSTANTIATE(DoubleScalar)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::pc::distributed
