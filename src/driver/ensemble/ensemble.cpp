// Every group of ranks takes tasks, solves them and writes their records. Rank 0 does so too, and besides
// keeps the statistics and, in a second thread, the result file.
#include "driver/ensemble/ensemble.hpp"

#include <unistd.h>

#include <algorithm>
#include <mutex>

#include "driver/ensemble/background_saver.hpp"
#include "driver/ensemble/description.hpp"
#include "driver/ensemble/recorder.hpp"
#include "driver/ensemble/sample_progress.hpp"
#include "driver/ensemble/summary.hpp"
#include "driver/ensemble/task_queue.hpp"
#include "driver/ensemble/vector_files.hpp"
#include "driver/failure.hpp"
#include "driver/progress.hpp"
#include "driver/resources.hpp"
#include "results/archive.hpp"

namespace ildlm::driver {
namespace {

// Other errors come from the options or the files, and would hit every sample.
bool concerns_one_sample(PetscErrorCode code) {
  const std::array codes{PETSC_ERR_MEM,          PETSC_ERR_FP,           PETSC_ERR_LIB,
                         PETSC_ERR_MAT_LU_ZRPVT, PETSC_ERR_MAT_CH_ZRPVT, PETSC_ERR_CONV_FAILED,
                         PETSC_ERR_NOT_CONVERGED};
  return std::find(codes.begin(), codes.end(), code) != codes.end();
}

class Ensemble {
 public:
  Ensemble(const Plan& plan, Request request, Report& report)
      : plan_(plan),
        request_(std::move(request)),
        report_(report),
        ranks_(ranks_in(world_)),
        is_first_(rank_in(world_) == 0),
        group_(Communicator::split(world_, rank_in(world_) / plan.ranks_per_sample)),
        error_comm_(Communicator::split(group_, 0)),
        is_leader_(rank_in(group_) == 0),
        leaders_(Communicator::split(world_, is_leader_ ? 0 : MPI_UNDEFINED)) {}

  bool run(const CommandLine& command_line) {
    disable_progress_and_signals();
    fix_memory_per_rank(world_);
    raise_everywhere(attempt_in_group([&] { check_points(); }));
    command_line.refuse_unused_before_solving();
    results::Integers finished = open_archive();
    raise_everywhere(compute_all(std::move(finished)));
    if (journal_) on_first_rank(world_, [&] { require_all_in_file(); });

    const Usage usage = measure_usage(world_);
    on_first_rank(world_, [&] { publish(usage, ""); });
    int is_complete = summary("").is_complete() ? 1 : 0;
    check_mpi(MPI_Bcast(&is_complete, 1, MPI_INT, 0, world_));
    if (is_complete != 0) refuse_options_that_no_solve_read(command_line);
    return is_complete != 0;
  }

 private:
  // Tasks run through all points for sample 0, then for sample 1, so that a sweep that is killed has some of
  // each. The largest come first, so that the ranks finish together.
  struct Task {
    std::size_t point;
    std::int64_t sample;
  };
  [[nodiscard]] std::int64_t index_of(Task task) const {
    return (plan_.shard.place_of(task.sample) + 1) * std::ssize(points_) - 1 -
           static_cast<std::int64_t>(task.point);
  }
  [[nodiscard]] Task task_at(std::int64_t index) const {
    return {points_.size() - 1 - index % points_.size(), plan_.shard.sample_at(index / std::ssize(points_))};
  }

  template <class Number>
  static std::size_t extent(const std::vector<Number>& axis) {
    return std::max<std::size_t>(1, axis.size());
  }

  // The points ascend in size, then in disorder, then in target.
  [[nodiscard]] Request request_for(std::size_t point, std::optional<std::uint64_t> seed = {}) const {
    const std::size_t disorders = extent(plan_.disorders);
    const std::size_t targets = extent(plan_.targets);
    Request request = request_;
    if (!plan_.sizes.empty()) request.size = plan_.sizes[point / targets / disorders];
    if (!plan_.disorders.empty()) request.disorder = plan_.disorders[point / targets % disorders];
    if (!plan_.targets.empty()) request.target = plan_.targets[point % targets];
    request.seed = seed;
    return request;
  }

  std::optional<Failure> attempt_in_group(const std::function<void()>& body) const {
    auto failure = attempt(body);
    if (failure) abort_unless_all_failed(error_comm_, failure->message);
    return failure;
  }

  void raise_everywhere(const std::optional<Failure>& failure) const {
    check(collectively(world_, [&] {
      if (failure) throw Error(failure->code, failure->message);
    }));
  }

  // Refuses a point that cannot work, before any file is touched.
  void check_points() {
    const std::size_t count = extent(plan_.sizes) * extent(plan_.disorders) * extent(plan_.targets);
    for (std::size_t i = 0; i < count; ++i) {
      const Job job(group_, request_for(i));
      const Problem& problem = job.problem();
      if (i == 0) take_model(problem);
      points_.push_back(describe_point(plan_, request_for(i), problem));
    }
    const std::vector<std::size_t> boxes = observables::boxes_to_compare(points_);
    for (std::size_t i = 0; i < count; ++i) statistics_.emplace_back(points_[i], boxes[i], plan_.exponents);
  }

  // The files are read once, so that their checksums hold for every sample.
  void take_model(const Problem& problem) {
    drawn_ = problem.drawn.value_or(ModelParameters());
    run_ = describe_run(plan_, request_, problem);
    request_.model = drawn_.model;
    request_.clean_matrix = problem.clean_matrix;
  }

  // Returns the indices of the tasks that are finished already.
  results::Integers open_archive() {
    results::Integers finished;
    if (plan_.result_file.empty()) return finished;
    results::Journal& journal = journal_.emplace();
    on_first_rank(world_, [&] {
      archive_ = std::make_unique<results::Archive>(plan_.result_file, run_);
      for (results::Point& point : points_) point.name = archive_->name_for(point);
      journal = archive_->register_points(points_, describe_setup(plan_));
      for (std::size_t i = 0; i < points_.size(); ++i) {
        archive_->read(points_[i].name, plan_.samples, [&](const results::Sample& sample) {
          if (!plan_.shard.takes(sample.number)) return;
          if (!VectorFiles(plan_, points_[i], run_.first_seed + sample.number).exist(sample.pairs)) return;
          finished.push_back(index_of({i, sample.number}));
          statistics_[i].add(statistics_[i].state_means(sample).data());
        });
      }
      std::sort(finished.begin(), finished.end());
    });
    broadcast(world_, journal);
    for (results::Point& point : points_) broadcast(world_, point.name);
    broadcast(world_, finished);
    computes_every_point_ = finished.empty();
    return finished;
  }

  // Returns what stopped this rank, if anything did.
  std::optional<Failure> compute_all(results::Integers finished) {
    std::vector<SampleProgress::Work> work;
    for (std::size_t i = 0; is_first_ && i < points_.size(); ++i)
      work.push_back({static_cast<double>(points_[i].rows), plan_.own_samples() - statistics_[i].finished()});
    progress_ = std::make_unique<SampleProgress>(work, plan_.own_samples(), ranks_ / plan_.ranks_per_sample);
    if (is_leader_) {
      tasks_ = std::make_unique<TaskQueue>(leaders_, plan_.own_samples() * std::ssize(points_),
                                           std::move(finished));
      mailbox_ = std::make_unique<ResultMailbox>(
          leaders_, [this](const results::Reals& message) { take_result(message); });
    }
    std::optional<Failure> failure;
    {
      const BackgroundSaver saver([this] { merge_journal(); }, [this] { save_and_report_interruption(); });
      while (!failure) {
        std::int64_t index = is_leader_ && mailbox_->poll() ? tasks_->next() : -1;
        check_mpi(MPI_Bcast(&index, 1, MPI_INT64_T, 0, group_));
        if (index < 0) break;
        failure = compute(task_at(index));
        if (!failure) failure = attempt([&] { on_first_rank(group_, [&] { saver.rethrow_error(); }); });
      }
      if (is_leader_) mailbox_->close(failure.has_value());
      wait_for_all(world_, INFINITY);
    }
    if (is_first_) progress_->wipe();
    const auto merge_failure = attempt([&] { merge_journal(); });
    return failure ? failure : merge_failure;
  }

  std::optional<Failure> compute(Task task) {
    const double start = seconds_since_start();
    const std::uint64_t seed = run_.first_seed + task.sample;
    const Recorder recorder{group_, plan_, run_, journal_, points_[task.point], task.sample};
    results::Sample sample;
    bool is_solved = false;
    auto failure = attempt_in_group([&] {
      Job job(group_, request_for(task.point, seed));
      const Outcome outcome = job.run(state_observer(plan_, recorder.point));
      is_solved = true;
      sample = recorder.record(job.problem(), outcome);
    });
    // The ranks of a group may have failed for different reasons; they follow the leader.
    int is_only_this_sample = failure && !is_solved && concerns_one_sample(failure->code) ? 1 : 0;
    check_mpi(MPI_Bcast(&is_only_this_sample, 1, MPI_INT, 0, group_));
    if (failure && is_only_this_sample != 0) {
      const std::string cause = failure->message;
      failure = attempt_in_group([&] { sample = recorder.record_failure(cause); });
    }
    if (failure || !is_leader_) return failure;

    if (sample.failed) {
      progress_->wipe();
      const std::string energy =
          plan_.targets.empty() ? "" : concat(", E = ", request_for(task.point).target);
      std::fputs(concat(drawn_.size_symbol(), " = ", recorder.point.size, ", W = ", recorder.point.disorder,
                        energy, ", seed ", seed, " FAILED: ", sample.text, "\n")
                     .c_str(),
                 stderr);
    }
    results::Reals message = sample.failed ? results::Reals() : statistics_[task.point].state_means(sample);
    message.insert(message.begin(), {static_cast<double>(index_of(task)), seconds_since_start() - start});
    mailbox_->post(std::move(message));
    return std::nullopt;
  }

  // The task's index, its seconds and, unless it failed, the means over its states.
  void take_result(const results::Reals& message) {
    const std::lock_guard lock(statistics_mutex_);
    const Task task = task_at(static_cast<std::int64_t>(message[0]));
    const bool failed = message.size() == 2;
    if (failed) {
      statistics_[task.point].add_failure(run_.first_seed + task.sample);
    } else {
      statistics_[task.point].add(&message[2]);
    }
    progress_->count(task.point, message[1], failed);
  }

  void merge_journal() {
    if (archive_) archive_->merge_journal();
  }

  // In the saver's thread. The other ranks wait a little, since the launcher kills all once one has gone.
  void save_and_report_interruption() {
    constexpr unsigned waiting_seconds = 3;
    if (!is_first_) {
      sleep(waiting_seconds);
      return;
    }
    statistics_mutex_.lock();  // for good: the main thread stops at its next sample
    progress_->wipe();
    merge_journal();
    archive_.reset();
    publish({seconds_since_start(), NAN, ranks_}, "the run was interrupted");
  }

  void require_all_in_file() {
    for (std::size_t i = 0; i < points_.size(); ++i) {
      if (archive_->count(points_[i].name, plan_.samples) >= statistics_[i].finished()) continue;
      throw Error(PETSC_ERR_FILE_READ, "Some finished samples did not reach ", plan_.result_file,
                  ". All ranks must see the same file system; the same command collects or repeats them");
    }
  }

  [[nodiscard]] Summary summary(const std::string& interruption) const {
    return {plan_, request_, drawn_, run_, points_, statistics_, interruption};
  }

  void publish(const Usage& usage, const std::string& interruption) {
    const Summary so_far = summary(interruption);
    report_.publish(request_, so_far.table(usage), so_far.json(usage));
  }

  // An option may apply to the method of only some points, or reach only some ranks.
  void refuse_options_that_no_solve_read(const CommandLine& command_line) const {
    const auto refusal = attempt([&] { command_line.refuse_unused_after_solving(); });
    int all_refuse = refusal ? 1 : 0;
    check_mpi(MPI_Allreduce(MPI_IN_PLACE, &all_refuse, 1, MPI_INT, MPI_MIN, world_));
    if (all_refuse != 0 && computes_every_point_) raise_everywhere(refusal);
  }

  const Plan& plan_;
  Request request_;
  Report& report_;

  MPI_Comm world_ = PETSC_COMM_WORLD;
  int ranks_;
  bool is_first_;
  Communicator group_;
  Communicator error_comm_;  // for the group's ranks after an error
  bool is_leader_;
  Communicator leaders_;
  std::unique_ptr<TaskQueue> tasks_;  // both on the leaders
  std::unique_ptr<ResultMailbox> mailbox_;

  ModelParameters drawn_{};
  results::Run run_;
  std::vector<results::Point> points_;
  std::optional<results::Journal> journal_;
  bool computes_every_point_ = true;

  // Filled on rank 0 only.
  std::unique_ptr<results::Archive> archive_;
  std::vector<PointStatistics> statistics_;
  std::unique_ptr<SampleProgress> progress_;
  std::mutex statistics_mutex_;
};

}  // namespace

bool run_ensemble(const Plan& plan, const Request& request, const CommandLine& command_line, Report& report) {
  return Ensemble(plan, request, report).run(command_line);
}

}  // namespace ildlm::driver
