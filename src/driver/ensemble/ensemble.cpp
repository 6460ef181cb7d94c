// Every group of ranks draws tasks, solves them and writes their records. Rank 0 does so too, and besides
// keeps the statistics and, in a second thread, the result file.
#include "driver/ensemble/ensemble.hpp"

#include <unistd.h>

#include <algorithm>
#include <mutex>

#include "driver/ensemble/dealer.hpp"
#include "driver/ensemble/description.hpp"
#include "driver/ensemble/keeper.hpp"
#include "driver/ensemble/meter.hpp"
#include "driver/ensemble/recorder.hpp"
#include "driver/ensemble/summary.hpp"
#include "driver/ensemble/vector_files.hpp"
#include "driver/failure.hpp"
#include "driver/progress.hpp"
#include "driver/resources.hpp"
#include "driver/runtime.hpp"
#include "driver/storage/archive.hpp"
#include "plugin/memory.hpp"

namespace ildlm::driver {
namespace {

template <class Number>
void set_option(const char* name, Number value) {
  check(PetscOptionsSetValue(nullptr, name, exact_text(value).c_str()));
}

// Each rank gets an equal share for the whole run, and the preconditioner its usual part of that.
void share_memory(MPI_Comm world) {
  constexpr const char* budget = "-st_pc_ildlm_memory_budget";
  double bytes = available_memory(world);
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, &bytes, 1, MPI_DOUBLE, MPI_MIN, world));
  fix_memory_per_rank(bytes);
  if (!std::isfinite(bytes) || unused_option_values().contains(budget)) return;
  set_option(budget, factorization_share * bytes / (1 << 20));
  has_option(budget);  // not the user's, so not to be reported if no solver reads it
}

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
        meeting_place_(Communicator::split(group_, 0)),
        is_leader_(rank_in(group_) == 0),
        leaders_(Communicator::split(world_, is_leader_ ? 0 : MPI_UNDEFINED)) {}

  bool run(const CommandLine& command_line) {
    leave_solves_unattended();
    share_memory(world_);
    raise_everywhere(attempt_in_group([&] { survey_points(); }));
    command_line.refuse_unused_before_solving();
    storage::Integers finished = open_archive();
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
    return (task.sample + 1) * std::ssize(points_) - 1 - static_cast<std::int64_t>(task.point);
  }
  [[nodiscard]] Task task_at(std::int64_t index) const {
    return {points_.size() - 1 - index % points_.size(), index / std::ssize(points_)};
  }

  void select_point(std::size_t point) const {
    const std::size_t disorders = std::max<std::size_t>(1, plan_.disorders.size());
    if (!plan_.sizes.empty()) set_option("-mat_anderson_size", plan_.sizes[point / disorders]);
    if (!plan_.disorders.empty()) set_option("-mat_anderson_disorder", plan_.disorders[point % disorders]);
  }

  std::optional<Failure> attempt_in_group(const std::function<void()>& body) const {
    auto failure = attempt(body);
    if (failure) abort_unless_all_failed(meeting_place_, failure->message, error);
    return failure;
  }

  void raise_everywhere(const std::optional<Failure>& failure) const {
    check(collectively(world_, [&] {
      if (failure) throw Error(failure->code, failure->message);
    }));
  }

  // Refuses a point that cannot work, before any file is touched.
  void survey_points() {
    const std::size_t count =
        std::max<std::size_t>(1, plan_.sizes.size()) * std::max<std::size_t>(1, plan_.disorders.size());
    for (std::size_t i = 0; i < count; ++i) {
      select_point(i);
      const Job job(group_, request_);
      const Problem& problem = job.problem();
      if (i == 0) take_model(problem);
      if (request_.potential && std::ssize(*request_.potential) != problem.rows) {
        throw Error(PETSC_ERR_ARG_SIZ, request_.potential_file, " holds ", request_.potential->size(),
                    " numbers, but the lattice has ", problem.rows, " sites");
      }
      points_.push_back(describe_point(plan_, problem));
      statistics_.emplace_back(points_.back(), plan_.exponents);
    }
  }

  // A potential is read once, so that the file's checksum holds for every sample.
  void take_model(const Problem& problem) {
    if (problem.lattice) lattice_ = *problem.lattice;
    run_ = describe_run(plan_, request_, problem);
    if (lattice_.has_potential) {
      request_.potential = std::make_shared<std::vector<PetscReal>>(potential_of(problem));
      check(PetscOptionsClearValue(nullptr, "-mat_anderson_potential_file"));
    }
  }

  // Returns the indices of the tasks that are finished already.
  storage::Integers open_archive() {
    storage::Integers finished;
    if (plan_.result_file.empty()) return finished;
    storage::Journal& journal = journal_.emplace();
    on_first_rank(world_, [&] {
      archive_ = std::make_unique<storage::Archive>(plan_.result_file, run_);
      journal = archive_->admit(points_, describe_setup(plan_));
      for (std::size_t i = 0; i < points_.size(); ++i) {
        archive_->read(points_[i].name, plan_.samples, [&](const storage::Sample& sample) {
          if (!VectorFiles(plan_, points_[i], run_.first_seed + sample.number).exist(run_.pairs)) return;
          finished.push_back(index_of({i, sample.number}));
          statistics_[i].add(statistics_[i].digest(sample).data());
        });
      }
      std::sort(finished.begin(), finished.end());
    });
    broadcast(world_, journal);
    broadcast(world_, finished);
    computes_every_point_ = finished.empty();
    return finished;
  }

  // Returns what stopped this rank, if anything did.
  std::optional<Failure> compute_all(storage::Integers finished) {
    std::vector<Meter::Work> work;
    for (std::size_t i = 0; is_first_ && i < points_.size(); ++i)
      work.push_back({static_cast<double>(points_[i].rows), plan_.samples - statistics_[i].finished()});
    meter_ = std::make_unique<Meter>(work, plan_.samples, ranks_ / plan_.ranks_per_sample);
    if (is_leader_) {
      dealer_ = std::make_unique<Dealer>(leaders_, plan_.samples * std::ssize(points_), std::move(finished));
      mailbox_ = std::make_unique<Mailbox>(leaders_, [this](const storage::Reals& news) { take_news(news); });
    }
    std::optional<Failure> failure;
    {
      const Keeper keeper([this] { fold(); }, [this] { save_and_say_goodbye(); });
      while (!failure) {
        std::int64_t index = is_leader_ && mailbox_->carry_on() ? dealer_->draw() : -1;
        check_mpi(MPI_Bcast(&index, 1, MPI_INT64_T, 0, group_));
        if (index < 0) break;
        failure = compute(task_at(index));
        if (!failure) failure = attempt([&] { on_first_rank(group_, [&] { keeper.require_sound(); }); });
      }
      if (is_leader_) mailbox_->close(failure.has_value());
      all_arrive(world_, INFINITY);
    }
    if (is_first_) meter_->wipe();
    const auto unfolded = attempt([&] { fold(); });
    return failure ? failure : unfolded;
  }

  std::optional<Failure> compute(Task task) {
    const double start = seconds_since_start();
    const std::uint64_t seed = run_.first_seed + task.sample;
    const Recorder recorder{group_, plan_, run_, journal_, points_[task.point], task.sample};
    storage::Sample sample;
    bool is_solved = false;
    auto failure = attempt_in_group([&] {
      select_point(task.point);
      set_option("-mat_anderson_seed", seed);
      Job job(group_, request_);
      const Outcome outcome = job.run();
      is_solved = true;
      sample = recorder.record(outcome);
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
      meter_->wipe();
      std::fputs(concat("M = ", recorder.point.size, ", W = ", recorder.point.disorder, ", seed ", seed,
                        " FAILED: ", sample.text, "\n")
                     .c_str(),
                 stderr);
    }
    storage::Reals news = sample.failed ? storage::Reals() : statistics_[task.point].digest(sample);
    news.insert(news.begin(), {static_cast<double>(index_of(task)), seconds_since_start() - start});
    mailbox_->post(std::move(news));
    return std::nullopt;
  }

  // The task's index, its seconds and, unless it failed, its digest.
  void take_news(const storage::Reals& news) {
    const std::lock_guard lock(statistics_mutex_);
    const Task task = task_at(static_cast<std::int64_t>(news[0]));
    const bool failed = news.size() == 2;
    if (failed) {
      statistics_[task.point].add_failure(run_.first_seed + task.sample);
    } else {
      statistics_[task.point].add(&news[2]);
    }
    meter_->count(task.point, news[1], failed);
  }

  void fold() {
    if (archive_) archive_->fold();
  }

  // In the keeper's thread. The other ranks linger, since the launcher kills all once one has gone.
  void save_and_say_goodbye() {
    constexpr unsigned lingering_seconds = 3;
    if (!is_first_) {
      sleep(lingering_seconds);
      return;
    }
    statistics_mutex_.lock();  // for good: the main thread stops at its next sample
    meter_->wipe();
    fold();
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
    return {plan_, request_, lattice_, run_, points_, statistics_, interruption};
  }

  void publish(const Usage& usage, const std::string& interruption) {
    const Summary results = summary(interruption);
    report_.publish(request_, results.table(usage), results.json(usage));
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
  Communicator meeting_place_;  // for the group's ranks after an error
  bool is_leader_;
  Communicator leaders_;
  std::unique_ptr<Dealer> dealer_;  // both on the leaders
  std::unique_ptr<Mailbox> mailbox_;

  LatticeParameters lattice_{};
  storage::Run run_;
  std::vector<storage::Point> points_;
  std::optional<storage::Journal> journal_;
  bool computes_every_point_ = true;

  // Filled on rank 0 only.
  std::unique_ptr<storage::Archive> archive_;
  std::vector<PointStatistics> statistics_;
  std::unique_ptr<Meter> meter_;
  std::mutex statistics_mutex_;
};

}  // namespace

bool run_ensemble(const Plan& plan, const Request& request, const CommandLine& command_line, Report& report) {
  return Ensemble(plan, request, report).run(command_line);
}

}  // namespace ildlm::driver
