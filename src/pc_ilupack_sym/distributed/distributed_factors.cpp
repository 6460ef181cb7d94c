#include "pc_ilupack_sym/distributed/distributed_factors.hpp"

#include <map>

#include "pc_ilupack_sym/core/multilevel.hpp"
#include "pc_ilupack_sym/distributed/element.hpp"
#include "pc_ilupack_sym/distributed/scaling.hpp"
#include "pc_ilupack_sym/distributed/totals.hpp"
#include "pc_ilupack_sym/distributed/tree.hpp"
#include "support/events.hpp"
#include "support/memory.hpp"

namespace ildlm::pc {
namespace distributed {
namespace {

constexpr int no_rank = -1;

/// A node of the tree on the rank that hosts it.
template <class T>
struct HostedNode {
  Node node;
  int parent_rank = no_rank;
  std::unique_ptr<core::Multilevel<T>> factors;
  Front<T> remainder;  ///< until the parent has it
  NodeReport report;
  core::Scratch vectors;

  void factor(Front<T> front, const core::Options& options) {
    report.rows = front.matrix.size();
    report.held = front.held.size();
    report.entries = front.matrix.entries();
    factors = std::make_unique<core::Multilevel<T>>(std::move(front.matrix), options,
                                                    static_cast<Row>(report.held));
    remainder = {factors->take_remainder(), std::move(front.held)};
    report.passed_up = remainder.matrix.size();
    report.bytes = factors->bytes();
  }
  template <class V>
  void reserve(int width) {
    vectors.reserve<V>(report.rows * width);
    factors->template reserve<V>(width);
  }
};

/// What an inner node keeps of a child.
struct Child {
  int rank = no_rank;
  Buffer<Row> places;  ///< of the rows that it passed up
  core::Scratch vectors;

  template <class V>
  [[nodiscard]] Offset bytes(int width) const {
    return places.size() * width * Offset{sizeof(V)};
  }
  template <class V>
  void add_to(V* parent, int width) const {
    for (Offset i = 0; i < places.size(); ++i) {
      V* sum = parent + Offset{places[i]} * width;
      for (int v = 0; v < width; ++v) sum[v] += vectors.data<V>()[i * width + v];
    }
  }
  template <class V>
  void copy_from(const V* parent, int width) {
    for (Offset i = 0; i < places.size(); ++i)
      std::copy_n(parent + Offset{places[i]} * width, width, vectors.data<V>() + i * width);
  }
};

template <class T>
class DistributedFactors final : public ScaledFactors<T> {
 public:
  DistributedFactors(Buffer<double> scale, Element<T> element, const std::vector<int>& host, Summary summary,
                     const core::Options& options, const BudgetAmong& budget_among)
      : ScaledFactors<T>(comm_of(element.from_user), std::move(scale)),
        from_user_(std::move(element.from_user)),
        foreign_(std::move(element.foreign)),
        summary_(std::move(summary)) {
    check(PetscCommGetNewTag(comm(), &tag_));
    const Tree tree(size_of(comm()));
    take_place_in(tree, host);
    {
      const Logged logged(Event::leaves);
      together(comm(), [&] { leaf_.factor(std::move(element.front), options); });
      leaf_.report.released = leaf_.report.rows - leaf_.report.held;
    }
    const Logged logged(Event::separators);
    for (int depth = tree.depth() - 1; depth >= 0; --depth) factor_nodes_at(depth, options, budget_among);

    std::vector<ReportedNode> nodes{{leaf_.report, leaf_.factors->reports()}};
    if (has_inner_node()) nodes.push_back({inner_.report, inner_.factors->reports()});
    add_totals(comm(), nodes, summary_);
  }

  [[nodiscard]] const Summary& summary() const override { return summary_; }

 private:
  [[nodiscard]] MPI_Comm comm() const { return comm_of(from_user_); }
  [[nodiscard]] bool has_inner_node() const { return !inner_.node.is_leaf(); }

  void take_place_in(const Tree& tree, const std::vector<int>& host) {
    const auto part = static_cast<int>(std::ranges::find(host, rank_in(comm())) - host.begin());
    const auto occupy = [&](HostedNode<T>& hosted, const Node& node) {
      hosted.node = node;
      if (const auto parent = tree.parent(node)) hosted.parent_rank = host[parent->middle()];
    };
    occupy(leaf_, tree.leaf(part));
    if (const auto node = tree.inner_node_of(part)) {
      occupy(inner_, *node);
      inner_.report.stage = tree.depth() - node->depth;
      children_[0].rank = host[node->left().middle()];
      children_[1].rank = host[node->right().middle()];
    }
  }

  /// All ranks take part, so that they learn of a failure before anyone waits for its result.
  void factor_nodes_at(int depth, core::Options options, const BudgetAmong& budget_among) {
    const bool is_parent = has_inner_node() && inner_.node.depth == depth;
    options.is_schur_complement = true;
    options.order_memory = nullptr;
    // The higher a node, the more memory it needs, and the more ranks beside it stand idle and need none.
    const SubCommunicator parents(comm(), is_parent ? Colour{0} : Colour::none);
    if (is_parent) options.memory_budget = budget_among(parents) - leaf_.report.bytes;
    std::array<Front<T>, 2> fronts = pass_remainders_to(depth, is_parent, {options.memory_budget});
    together(comm(), [&] {
      if (!is_parent) return;
      std::array<Buffer<Row>, 2> places;
      Front<T> front = merge(fronts, inner_.node.parts(), places);
      front.matrix.symmetry = summary_.symmetry;
      inner_.report.released = front.matrix.size() - front.held.size();
      for (std::size_t c = 0; c < 2; ++c) {
        inner_.report.released -= fronts[c].matrix.size() - fronts[c].held.size();
        children_[c].places = std::move(places[c]);
        fronts[c] = {};
      }
      inner_.factor(std::move(front), options);
    });
  }

  std::array<Front<T>, 2> pass_remainders_to(int depth, bool is_parent, core::Allowance allowance) {
    using Shape = typename Front<T>::Shape;
    HostedNode<T>& sender = leaf_.node.depth == depth + 1 ? leaf_ : inner_;
    const bool is_child = sender.node.depth == depth + 1;
    const std::size_t children = is_parent ? 2 : 0;
    Messages messages(comm(), tag_);

    const Shape shape = sender.remainder.shape();
    std::array<Shape, 2> shapes;
    if (is_child) messages.send(sender.parent_rank, &shape, sizeof shape);
    for (std::size_t c = 0; c < children; ++c) messages.receive(children_[c].rank, &shapes[c], sizeof(Shape));
    messages.wait();

    std::array<Front<T>, 2> fronts;
    together(comm(), [&] {
      for (std::size_t c = 0; c < children; ++c) {
        // Once for the child's front, and once for its share of the sum.
        allowance = allowance.less(2 * shapes[c].entries * Offset{sizeof(Row) + sizeof(T)});
        fronts[c].resize(shapes[c]);
      }
    });
    if (is_child) {
      sender.remainder.for_each_array(
          [&](void* data, Offset bytes) { messages.send(sender.parent_rank, data, bytes); });
    }
    for (std::size_t c = 0; c < children; ++c)
      fronts[c].for_each_array(
          [&](void* data, Offset bytes) { messages.receive(children_[c].rank, data, bytes); });
    messages.wait();
    if (is_child) sender.remainder = {};
    return fronts;
  }

  /// The type of one row of `width` vectors. Its first use makes room for them. Collective.
  template <class V>
  MPI_Datatype prepared_for(int width) {
    const std::size_t row_bytes = width * sizeof(V);
    if (const auto known = row_types_.find(row_bytes); known != row_types_.end()) return known->second;
    together(comm(), [&] {
      leaf_.template reserve<V>(width);
      if (has_inner_node()) inner_.template reserve<V>(width);
      for (Child& child : children_) child.vectors.reserve<V>(child.places.size() * width);
      // PetscSF is about to allocate its buffers, and cannot tell the other ranks if that fails.
      PetscInt user_rows = 0;
      check(PetscSFGetGraph(from_user_, &user_rows, nullptr, nullptr, nullptr));
      const Buffer<V> trial((user_rows + leaf_.report.rows) * width);
    });
    return row_types_.try_emplace(row_bytes, row_bytes).first->second;
  }

  void solve(int width, DoubleScalar* vectors) override { solve_from_user(width, vectors); }
  void solve_rounded(int width, T* vectors, T* /*spare*/) override { solve_from_user(width, vectors); }

  template <class V>
  void solve_from_user(int width, V* vectors) {
    MPI_Datatype row = prepared_for<V>(width);
    V* at_leaf = leaf_.vectors.template data<V>();
    {
      const Logged logged(Event::move_vectors);
      broadcast(from_user_, row, vectors, at_leaf);
      for (const Row i : foreign_) std::fill_n(at_leaf + Offset{i} * width, width, V{});
    }
    solve_from_leaf(width, at_leaf);
    const Logged logged(Event::move_vectors);
    reduce(from_user_, row, at_leaf, vectors, MPI_REPLACE);
  }

  /// Receives are posted early and sends completed at once, so no message waits for a rank that is computing.
  template <class V>
  void solve_from_leaf(int width, V* vectors) {
    Messages from_children(comm(), tag_);
    for (Child& child : children_)
      from_children.receive(child.rank, child.vectors.data<V>(), child.bytes<V>(width));
    V* remainder = leaf_.factors->forward(width, vectors);
    {
      const Logged logged(Event::solve_tree);
      Messages solution = ask_parent(leaf_, remainder, width);
      from_children.wait();
      if (has_inner_node()) solve_inner_node(width, inner_.vectors.template data<V>());
      solution.wait();
    }
    leaf_.factors->backward(width, vectors);
  }

  template <class V>
  void solve_inner_node(int width, V* vectors) {
    std::fill_n(vectors, inner_.report.rows * width, V{});
    for (const Child& child : children_) child.add_to(vectors, width);
    ask_parent(inner_, inner_.factors->forward(width, vectors), width).wait();
    inner_.factors->backward(width, vectors);
    Messages to_children(comm(), tag_);
    for (Child& child : children_) {
      child.copy_from(vectors, width);
      to_children.send(child.rank, child.vectors.data<V>(), child.bytes<V>(width));
    }
    to_children.wait();
  }

  /// Sends the remainder's right-hand side up; once the result is waited for, the solution has replaced it.
  template <class V>
  Messages ask_parent(const HostedNode<T>& hosted, V* remainder, int width) const {
    const Offset bytes = hosted.report.passed_up * width * Offset{sizeof(V)};
    Messages messages(comm(), tag_);
    messages.send(hosted.parent_rank, remainder, bytes);
    messages.wait();
    messages.receive(hosted.parent_rank, remainder, bytes);
    return messages;
  }

  Owned<PetscSF> from_user_;
  Buffer<Row> foreign_;
  Summary summary_;
  PetscMPIInt tag_ = 0;
  HostedNode<T> leaf_;
  HostedNode<T> inner_;
  std::array<Child, 2> children_;                ///< of the inner node
  std::map<std::size_t, RecordType> row_types_;  ///< by their bytes
};

template <class T>
std::unique_ptr<Factors> factor_in(Mat matrix, const Recipe& recipe, const BudgetAmong& budget_among) {
  Summary summary;
  Buffer<double> scale;
  Element<T> element;
  std::vector<int> host;
  {
    // A converted copy is gone before the factorization starts.
    const LocalRows rows(matrix);
    scale = equilibration(rows);
    summary.symmetry = symmetry_of(rows, scale);
    Partition partition = choose_partition(matrix, rows);
    element = element_of<T>(rows, recipe, scale, summary.symmetry, partition);
    scale.resize(rows.rows());
    host = std::move(partition.host);
    summary.rows = rows.layout()->N;
    summary.matrix_entries =
        summary.rows + reduced(rows.comm(), element.front.matrix.below.entries(), MPI_SUM);
    summary.distribution.method = partition.method;
  }
  return_free_heap();
  return std::make_unique<DistributedFactors<T>>(std::move(scale), std::move(element), host,
                                                 std::move(summary), recipe.options, budget_among);
}

}  // namespace
}  // namespace distributed

std::unique_ptr<Factors> factor_over_ranks(Mat matrix, const Recipe& recipe,
                                           const BudgetAmong& budget_among) {
  return recipe.in_double ? distributed::factor_in<DoubleScalar>(matrix, recipe, budget_among)
                          : distributed::factor_in<SingleScalar>(matrix, recipe, budget_among);
}

}  // namespace ildlm::pc
