// ildlm._core: standalone.hpp as it is, on NumPy arrays. Checks of the arguments and SciPy's conventions are
// the package's business, and _core.pyi has the signatures.
#include <pybind11/complex.h>
#include <pybind11/functional.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <chrono>

#include "one_blas_thread.hpp"
#include "standalone/standalone.hpp"

namespace ildlm::python {
namespace {

namespace py = pybind11;
using namespace py::literals;
using standalone::End;
using standalone::Watcher;

template <class T>
using Array = py::array_t<T, py::array::c_style>;
using Pair = std::pair<double, double>;
using OnStep = std::function<void(std::int64_t, int, int, std::vector<double>, std::vector<double>)>;

/// Runs `work` while other Python threads go on.
template <class Work>
auto unlocked(Work work) {
  const OneBlasThread one_thread;
  const py::gil_scoped_release released;
  return work();
}

/// An array that owns the buffer, so nothing is copied.
template <class T>
Array<T> as_array(core::Buffer<T> buffer) {
  auto kept = std::make_unique<core::Buffer<T>>(std::move(buffer));
  const py::capsule owner(kept.get(), [](void* held) { delete static_cast<core::Buffer<T>*>(held); });
  const core::Buffer<T>* held = kept.release();
  return Array<T>(held->size(), held->data(), owner);
}

/// Runs Python's signal handlers, and throws what they raise.
class SignalPoll {
  using Clock = std::chrono::steady_clock;
  /// A busy Python thread takes 5 ms to yield the lock.
  static constexpr std::chrono::milliseconds period{100};

 public:
  bool operator()() {
    if (Clock::now() < next_) return false;
    const py::gil_scoped_acquire locked;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    next_ = Clock::now() + period;
    return false;
  }

 private:
  Clock::time_point next_ = Clock::now() + period;
};

Watcher make_watcher(bool hears_signals, const OnStep& on_step,
                     const std::function<void(const std::string&)>& on_note) {
  Watcher watcher{.on_note = on_note};
  if (hears_signals) watcher.is_cancelled = SignalPoll();
  if (on_step) {
    watcher.on_step = [on_step](std::int64_t step, const eigen::Progress& progress) {
      on_step(step, progress.converged, progress.expected, progress.values, progress.errors);
      return true;
    };
  }
  return watcher;
}

template <class T, class Index>
standalone::Matrix<T> make_matrix(const Array<Index>& starts, const Array<Index>& columns,
                                  const Array<T>& values, double epsilon, const std::string& name) {
  const standalone::Rows<T, Index> rows{.size = starts.size() - 1,
                                        .starts = starts.data(),
                                        .columns = columns.data(),
                                        .values = values.data(),
                                        .capacity = std::min(columns.size(), values.size()),
                                        .epsilon = epsilon,
                                        .name = name.c_str()};
  return unlocked([&] { return standalone::Matrix<T>(rows); });
}

/// The cause of a failure, or nothing after a success.
template <class Outcome>
std::optional<std::string> failure_of(const Outcome& outcome) {
  return outcome.end == End::complete ? std::nullopt : std::optional(outcome.reason);
}

template <class T>
py::tuple eigenpairs(const standalone::Matrix<T>& a, const std::optional<standalone::Matrix<T>>& mass,
                     eigen::Order::Kind kind, double target, int wanted, const std::optional<Pair>& interval,
                     const Array<T>& initial, double tolerance, std::optional<std::int64_t> most_steps,
                     bool verifies, bool keeps_vectors, const Watcher& watcher) {
  standalone::Request<T> request{.order = {kind, target},
                                 .wanted = wanted,
                                 .mass = mass,
                                 .initial = {initial.data(), static_cast<std::size_t>(initial.size())},
                                 .accuracy = {tolerance},
                                 .most_steps = most_steps,
                                 .verifies = verifies,
                                 .keeps_vectors = keeps_vectors,
                                 .watcher = watcher};
  if (interval) request.interval = eigen::Interval{interval->first, interval->second};
  auto pairs = unlocked([&] { return standalone::eigenpairs(a, request); });
  return py::make_tuple(pairs.values, as_array(std::move(pairs.vectors)), failure_of(pairs));
}

template <class T>
void require_vectors(const standalone::Factor<T>& factor, const Array<T>& x, py::ssize_t dimensions) {
  if (x.ndim() != dimensions || x.shape(dimensions - 1) != factor.size())
    throw std::invalid_argument("The vectors do not match the matrix");
}

template <class T>
void bind_factor(py::module_& module, const char* name) {
  using Factor = standalone::Factor<T>;
  py::class_<Factor>(module, name)
      .def("facts", [](const Factor& factor) { return unlocked([&] { return factor.facts(); }); })
      .def("apply",
           [](const Factor& factor, const Array<T>& x) {
             require_vectors(factor, x, 2);
             Array<T> y({x.shape(0), x.shape(1)});
             unlocked([&, to = y.mutable_data()] { factor.apply(x.shape(0), x.data(), to); });
             return y;
           })
      .def("solve", [](Factor& factor, const Array<T>& b, const std::optional<Array<T>>& guess,
                       double tolerance, std::optional<std::int64_t> most_steps, const Watcher& watcher) {
        require_vectors(factor, b, 1);
        if (guess) require_vectors(factor, *guess, 1);
        Array<T> x(b.size(), guess ? guess->data() : nullptr);
        standalone::LinearRequest request{
            .tolerance = tolerance, .starts_from_x = guess.has_value(), .watcher = watcher};
        if (most_steps) request.most_steps = *most_steps;
        const auto outcome =
            unlocked([&, to = x.mutable_data()] { return factor.solve(b.data(), to, request); });
        return py::make_tuple(x, failure_of(outcome));
      });
}

template <class T>
void bind_matrix(py::module_& module, const char* name) {
  using Matrix = standalone::Matrix<T>;
  py::class_<Matrix>(module, name)
      .def(py::init(&make_matrix<T, std::int32_t>))
      .def(py::init(&make_matrix<T, std::int64_t>))
      .def("eigenpairs", &eigenpairs<T>, "mass"_a, "kind"_a, "target"_a, "wanted"_a, "interval"_a,
           "initial"_a, "tolerance"_a, "most_steps"_a, "verifies"_a, "keeps_vectors"_a, "watcher"_a)
      .def("factor", [](const Matrix& a, std::optional<double> drop_tolerance,
                        std::optional<double> memory_budget, const Watcher& watcher) {
        return unlocked([&] { return standalone::Factor<T>(a, {drop_tolerance, memory_budget}, watcher); });
      });
}

template <class T, class Index>
py::tuple model_arrays(const models::Model& model) {
  auto rows = unlocked([&] { return standalone::model_rows<T, Index>(model); });
  return py::make_tuple(as_array(std::move(rows.values)), as_array(std::move(rows.columns)),
                        as_array(std::move(rows.starts)));
}

template <class T>
py::tuple narrowest_arrays(const models::Model& model) {
  try {
    return model_arrays<T, std::int32_t>(model);
  } catch (const std::length_error&) {
    return model_arrays<T, std::int64_t>(model);
  }
}

template <class Kind>
py::tuple arrays_of(const Kind& model) {
  return model.is_real() ? narrowest_arrays<double>(model) : narrowest_arrays<std::complex<double>>(model);
}

void give_potential(models::Anderson& model, const Array<double>& potential) {
  model.given_potential = std::make_shared<models::Potential>(
      models::Potential{{potential.data(), potential.data() + potential.size()},
                        "the array holds " + std::to_string(potential.size()) + " numbers"});
}

void bind_model(py::module_& module) {
  using models::Anderson;
  using models::Boundary;
  using models::Distribution;
  using models::SpinChain;
  using models::SpinOrbit;
  py::enum_<Boundary>(module, "Boundary")
      .value("periodic", Boundary::periodic)
      .value("hardwall", Boundary::hardwall);
  py::enum_<Distribution>(module, "Distribution")
      .value("box", Distribution::box)
      .value("gaussian", Distribution::gaussian)
      .value("cauchy", Distribution::cauchy)
      .value("binary", Distribution::binary);
  py::enum_<SpinOrbit>(module, "SpinOrbit").value("none", SpinOrbit::none).value("su2", SpinOrbit::su2);
  py::class_<Anderson>(module, "Anderson")
      .def(py::init())
      .def_readwrite("size", &Anderson::size)
      .def_readwrite("disorder", &Anderson::disorder)
      .def_readwrite("seed", &Anderson::seed)
      .def_readwrite("boundary", &Anderson::boundary)
      .def_readwrite("onsite", &Anderson::onsite)
      .def_readwrite("hopping", &Anderson::hopping)
      .def_readwrite("hopping_disorder", &Anderson::hopping_disorder)
      .def_readwrite("flux", &Anderson::flux)
      .def_readwrite("phase_disorder", &Anderson::phase_disorder)
      .def_readwrite("distribution", &Anderson::distribution)
      .def_readwrite("concentration", &Anderson::concentration)
      .def_readwrite("anisotropy", &Anderson::anisotropy)
      .def_readwrite("dimension", &Anderson::dimension)
      .def_readwrite("sides", &Anderson::sides)
      .def_readwrite("degree", &Anderson::degree)
      .def_readwrite("spin_orbit", &Anderson::spin_orbit)
      .def_readwrite("twist", &Anderson::twist)
      .def_readwrite("has_random_twist", &Anderson::has_random_twist)
      .def("choose_lattice", [](Anderson& model, const std::string& name) { model.choose_lattice(name, ""); })
      .def("give_cell", [](Anderson& model, const std::string& text,
                           const std::string& origin) { model.give_cell(models::parse_cell(text, origin)); })
      .def("give_potential", &give_potential)
      .def("orbitals", [](const Anderson& model) { return model.cell().orbitals.size(); })
      .def("arrays", &arrays_of<Anderson>);
  module.def("heisenberg", [](std::int64_t spins, double disorder, std::uint64_t seed, Boundary boundary,
                              double anisotropy, std::optional<double> magnetization) {
    return arrays_of(SpinChain{spins, disorder, seed, boundary, anisotropy, magnetization});
  });
}

void translate_lack_of_memory(std::exception_ptr thrown) {  // NOLINT(performance-unnecessary-value-param)
  try {
    if (thrown) std::rethrow_exception(thrown);
  } catch (const standalone::OutOfMemory& error) {
    PyErr_SetString(PyExc_MemoryError, error.what());
  }
}

void bind(py::module_& module) {
  using Kind = eigen::Order::Kind;
  using standalone::FactorFacts;
  py::register_local_exception_translator(translate_lack_of_memory);
  py::enum_<Kind>(module, "Kind")
      .value("nearest", Kind::nearest)
      .value("smallest", Kind::smallest)
      .value("largest", Kind::largest)
      .value("largest_magnitude", Kind::largest_magnitude);
  py::class_<Watcher>(module, "Watcher").def(py::init(&make_watcher));
  py::class_<FactorFacts>(module, "FactorFacts")
      .def_readonly("drop_tolerance", &FactorFacts::drop_tolerance)
      .def_readonly("levels", &FactorFacts::levels)
      .def_readonly("entries", &FactorFacts::entries)
      .def_readonly("bytes", &FactorFacts::bytes);
  bind_factor<double>(module, "RealFactor");
  bind_factor<std::complex<double>>(module, "ComplexFactor");
  bind_matrix<double>(module, "RealMatrix");
  bind_matrix<std::complex<double>>(module, "ComplexMatrix");
  bind_model(module);
  module.attr("version") = ILDLM_VERSION;
}

}  // namespace
}  // namespace ildlm::python

PYBIND11_MODULE(_core, module) {
  ildlm::python::bind(module);
}
