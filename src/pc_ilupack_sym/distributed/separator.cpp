// The greedy independent set of the cut edges, in parallel rounds (Luby, 1986): a row with fewer of them than
// any of its neighbours goes free, and those neighbours are held. Ties go by part, which keeps the separator
// of a lattice one layer thick.
#include "pc_ilupack_sym/distributed/separator.hpp"

#include "pc_ilupack_sym/distributed/policy.hpp"

namespace ildlm::pc::distributed {

template <class T>
Buffer<int> held_rows(const Piece<T>& piece, const Buffer<int>& part) {
  struct Edge {
    Row winner;
    Row loser;
  };
  Buffer<Edge> open;  // cut, and with neither end held
  Buffer<int> held;
  Buffer<int> degree;
  Buffer<int> has_lost;
  const MPI_Comm comm = piece.comm();
  together(comm, [&] {
    for (Buffer<int>* values : {&held, &degree, &has_lost}) values->assign(piece.size(), 0);
    piece.matrix.for_each_below([&](Row i, Row j, T) {
      if (part[i] != part[j]) open.push_back({i, j});
    });
  });
  for (int round = 1; reduced(comm, open.size(), MPI_MAX) > 0; ++round) {
    std::ranges::fill(degree, 0);
    for (const Edge& edge : open) {
      ++degree[edge.winner];
      ++degree[edge.loser];
    }
    piece.agree(degree, MPI_SUM);

    std::ranges::fill(has_lost, 0);
    for (auto& [winner, loser] : open) {
      if (std::pair(degree[loser], part[loser]) < std::pair(degree[winner], part[winner]))
        std::swap(winner, loser);
      has_lost[loser] = 1;
    }
    piece.agree(has_lost, MPI_MAX);

    const bool is_last = round == policy::separator_rounds;
    for (const Edge& edge : open) {
      if (is_last || has_lost[edge.winner] == 0) held[edge.loser] = 1;
    }
    piece.agree(held, MPI_MAX);
    const auto is_covered = [&held](const Edge& edge) { return held[edge.winner] + held[edge.loser] > 0; };
    open.resize(std::remove_if(open.begin(), open.end(), is_covered) - open.begin());
  }
  return held;
}

template Buffer<int> held_rows(const Piece<SingleScalar>&, const Buffer<int>&);
template Buffer<int> held_rows(const Piece<DoubleScalar>&, const Buffer<int>&);

}  // namespace ildlm::pc::distributed
