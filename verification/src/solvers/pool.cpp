#include "pool.hpp"

#include "layercheck/internal/rounding.hpp"

namespace layercheck::detail {
namespace {

constexpr double same_result = 1e-9;  // of its norm; threaded libraries may round differently
constexpr double far_decades = 5;     // audits so far apart are two or three in a search

/// In decades, for the parameter that differs most.
double decades_between(const std::map<std::string, double>& a,
                       const std::map<std::string, double>& b) {
  double most = 0;
  for (const auto& [name, value] : a) {
    if (b.contains(name) && value * b.at(name) != 0)
      most = std::max(most, std::abs(std::log10(std::abs(b.at(name) / value))));
  }
  return most;
}

bool are_alike(const Array& a, const Array& b) {
  const double norm = max_norm(a.values);
  // A lone number beside the solution may be the time that it took.
  return a.values.size() < 2 || std::ranges::equal(a.values, b.values, [&](double u, double v) {
           return !(std::abs(u - v) > same_result * norm);
         });
}

}  // namespace

Pool::Pool(WorkerPlan plan, Writer writer, const Study& study)
    : plan_(std::move(plan)), write_(std::move(writer)), resolutions_(study.path_of_refinement()) {
  for (const Row* row : {&study.rows.front(), &study.rows.back()})
    sweep_ends_.push_back(study.task(*row, study.N[0]).parameters);
}

std::vector<Array> Pool::call(const Task& task) {
  const std::string arguments = write_(task);
  Member member = take();
  const auto give_back = [&] {
    const std::lock_guard lock(mutex_);
    if (member.worker->is_ready()) idle_.push_back(std::move(member));
  };
  try {
    std::vector<Array> arrays = member.worker->call(arguments);
    if (!member.first) {
      member.first = task;
      member.first_result = arrays;
    }
    if (const auto other =
            member.worker->is_ready() ? claim_audit(*member.first, task) : std::nullopt)
      audit(member, *member.first, *other);
    give_back();
    return arrays;
  } catch (const NoAnswer&) {
    give_back();
    throw;
  }
}

Pool::Member Pool::take() {
  if (const std::lock_guard lock(mutex_); !idle_.empty()) {
    Member last = std::move(idle_.back());
    idle_.pop_back();
    return last;
  }
  return {std::make_unique<Worker>(plan_)};
}

// One audit spans the sweep. Another follows whenever the search has gone far beyond the last.
std::optional<Pool::Parameters> Pool::claim_audit(const Task& first, const Task& latest) {
  const auto distance = [&](const Parameters& p) { return decades_between(first.parameters, p); };
  const std::lock_guard lock(mutex_);
  if (audited_distance_ && distance(latest.parameters) < *audited_distance_ + far_decades)
    return std::nullopt;
  const Parameters other =
      audited_distance_ ? latest.parameters : std::ranges::max(sweep_ends_, {}, distance);
  audited_distance_ = distance(other);
  return other;
}

// Workers clear what a call leaves in variables; this catches what they cannot clear. Two workers
// make the same two calls in opposite orders, so that each call is once the first. Before the
// other, there comes a call with its N, or one with its parameters: state is usually kept under one
// of those.
void Pool::audit(Member& member, const Task& first, const Parameters& other) const {
  Task second = first;
  second.parameters = other;
  const auto another =
      std::ranges::find_if(resolutions_, [&](Resolution at) { return at.N != first.N; });
  try {
    if (another != resolutions_.end()) member.worker->call(write_(second.at(*another)));
    if (!member.worker->is_ready()) return;
    const std::vector<Array> used = member.worker->call(write_(second));
    if (plan_.reloads) member.worker->reload();
    if (!plan_.reloads) member.worker = std::make_unique<Worker>(plan_);
    Worker& fresh = *member.worker;
    if (std::ranges::equal(fresh.call(write_(second)), used, are_alike) &&
        (!fresh.is_ready() ||
         std::ranges::equal(fresh.call(write_(first)), member.first_result, are_alike)))
      return;
  } catch (const NoAnswer&) {
    return;  // it is reported where the study asks for that call
  }
  throw InputError(
      "the solver's result depends on the calls before it, so it keeps state between calls or uses "
      "random numbers. Remove that, or run it with --solver.");
}

}  // namespace layercheck::detail
