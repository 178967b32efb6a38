// A defective solver misses its data in every reading. So one is chosen only if some evidence
// favours it by a wide margin, and none favours another.

#include "readings.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <bit>

#include "layercheck/internal/levels.hpp"
#include "layercheck/internal/model.hpp"
#include "layercheck/internal/results.hpp"
#include "layercheck/internal/rounding.hpp"

namespace layercheck::detail {
namespace {

constexpr double near_share = 0.25;  // of the range; cell centres and a step too few stay within it

/// At most `most` numbers, evenly spread from `first` to before `last`.
std::vector<std::size_t> spread_over(std::size_t first, std::size_t last, std::size_t most) {
  std::vector<std::size_t> picked;
  const std::size_t count = last > first ? std::min(most, last - first) : 0;
  picked.reserve(count);
  for (std::size_t k = 0; k < count; ++k)
    picked.push_back(first + (2 * k + 1) * (last - first) / (2 * count));
  return picked;
}

bool are_finite(const std::vector<double>& numbers) { return std::isfinite(max_norm(numbers)); }

/// How badly one reading fits the problem.
class Misfit {
 public:
  Misfit(const Arrangement& reading, const std::vector<double>& values, const Request& request)
      : reading_(reading), values_(values), request_(request), system_(request.system) {}

  [[nodiscard]] double in_range() const {
    return is_like_a_mesh(reading_.x, system_) &&
                   (reading_.t.empty() || is_like_times(reading_.t, system_))
               ? 0
               : 1;
  }

  [[nodiscard]] double in_counts() const {
    return reading_.x.size() == request_.N + 1 && reading_.t.size() == request_.M + 1 ? 0 : 1;
  }

  /// The mean miss of the initial and the Dirichlet data, relative to the largest value. The
  /// corners are left out, where the two may disagree.
  [[nodiscard]] double in_data() const {
    constexpr std::size_t samples = 8;
    if (!is_sound()) return HUGE_VAL;
    const std::vector<double>& x = reading_.x;
    const bool starts_at_0 = !reading_.t.empty() && reading_.t[0] == 0;
    std::vector<double> misses;
    for (std::size_t i = 0; i < system_.shown(); ++i) {
      for (const std::size_t j : spread_over(1, starts_at_0 ? x.size() - 1 : 0, samples))
        misses.push_back(at(j, 0, i) - value_of(substitute(system_.initial[i], point(j, 0))));
      for (const std::size_t j : {std::size_t{0}, x.size() - 1}) {
        const std::optional<End> end = end_at(j);
        for (const std::size_t k : spread_over(starts_at_0 ? 1 : 0, end ? levels() : 0, samples)) {
          if (const auto datum = dirichlet_datum(system_, *end, i, time(k)))
            misses.push_back(at(j, k, i) - *datum);
        }
      }
    }
    double norm = std::numeric_limits<double>::min();
    for (const double value : values_)
      norm = std::isfinite(value) ? std::max(norm, std::abs(value)) : norm;
    double mean = 0;
    for (const double miss : misses) mean += std::abs(miss) / norm / double(misses.size());
    return std::isnan(mean) ? HUGE_VAL : mean;
  }

  /// The median residual of plain differences, as a share of the terms' sizes. The median, since
  /// inside a layer those differences are not the solver's.
  [[nodiscard]] double in_equations() const {
    constexpr std::size_t samples = 4;  // in x, and in t
    if (!is_sound()) return 1;
    const Model model(system_);
    const auto first_level =
        std::size_t(std::ranges::max(model.atoms, {}, &Atom::time_order).time_order);
    std::vector<double> shares;
    for (const std::size_t j : spread_over(1, reading_.x.size() - 1, samples)) {
      for (const std::size_t k : spread_over(first_level, levels(), samples))
        shares.push_back(residual(model, j, k));
    }
    std::ranges::sort(shares);
    return shares.empty() ? 1 : shares[shares.size() / 2];
  }

 private:
  [[nodiscard]] bool is_sound() const {
    return reading_.x.size() > 1 && are_finite(reading_.x) && are_finite(reading_.t);
  }
  [[nodiscard]] std::size_t levels() const { return std::max<std::size_t>(reading_.t.size(), 1); }
  [[nodiscard]] double time(std::size_t k) const {
    return reading_.t.empty() ? value_of(system_.duration) : reading_.t[k];
  }
  [[nodiscard]] double at(std::size_t j, std::size_t k, std::size_t i) const {
    return values_[reading_.place(j, k, i)];
  }
  [[nodiscard]] Bindings point(std::size_t j, std::size_t k) const {
    return {{"x", Formula::number(reading_.x[j])}, {"t", Formula::number(time(k))}};
  }

  [[nodiscard]] std::optional<End> end_at(std::size_t j) const {
    constexpr double at_the_end = 1.0 / 16;  // of a step; a cell centre is half a step away
    const double x = reading_.x[j];
    const double slack = at_the_end * std::abs(x - reading_.x[j == 0 ? 1 : j - 1]);
    if (std::abs(x - value_of(system_.left)) <= slack) return End::left;
    if (std::abs(x - value_of(system_.right)) <= slack) return End::right;
    return std::nullopt;
  }

  /// Central in x, and backward in t. NaN for an atom that lies at another point.
  [[nodiscard]] double difference(const Atom& atom, std::size_t j, std::size_t k) const {
    const std::vector<double>& x = reading_.x;
    const std::size_t i = atom.unknown;
    if (atom.shift) return std::nan("");
    if (atom.time_order > 0) return (at(j, k, i) - at(j, k - 1, i)) / (time(k) - time(k - 1));
    const double before = (at(j, k, i) - at(j - 1, k, i)) / (x[j] - x[j - 1]);
    const double after = (at(j + 1, k, i) - at(j, k, i)) / (x[j + 1] - x[j]);
    return std::array{at(j, k, i), (before + after) / 2,
                      2 * (after - before) / (x[j + 1] - x[j - 1])}
        .at(std::size_t(atom.order));
  }

  /// The mean over the equations; 1 where there is nothing to measure.
  [[nodiscard]] double residual(const Model& model, std::size_t j, std::size_t k) const {
    if (std::ranges::any_of(
            model.atoms, [&](const Atom& atom) { return !std::isfinite(difference(atom, j, k)); }))
      return 1;
    Bindings here = point(j, k);
    here.merge(
        model.bind([&](const Atom& atom) { return Formula::number(difference(atom, j, k)); }));
    double mean = 0;
    for (const Relation& equation : model.equations) {
      std::vector terms{equation.nonlinear, -equation.data};
      for (std::size_t a = 0; a < model.atoms.size(); ++a)
        terms.push_back(equation.factors[a] * model.atoms[a].symbol);
      double sum = 0;
      double sizes = 0;
      for (const Formula& term : terms) {
        const double value = term.is_zero() ? 0 : value_of(substitute(term, here));
        sum += value;
        sizes += std::abs(value);
      }
      mean += (std::isfinite(sum / sizes) ? std::abs(sum) / sizes : 1) / double(system_.shown());
    }
    return mean;
  }

  const Arrangement& reading_;
  const std::vector<double>& values_;
  const Request& request_;
  const System& system_;
};

/// One misfit is clearly worse than another if it is `margin` times as large, and above `floor`.
struct Clue {
  double (Misfit::*measure)() const;
  double margin, floor;
};
constexpr std::array<Clue, 4> kinds_of_evidence{{
    {&Misfit::in_range, 1, 0},
    {&Misfit::in_counts, 1, 0},
    // Data are met to rounding, or to what an unscaled solve leaves of them.
    {&Misfit::in_data, 10, 5 * outside_allowance},
    // Terms that do not belong together leave most of their size; eight steps leave a tenth.
    {&Misfit::in_equations, 4, 0.1},
}};
using Misfits = std::array<double, kinds_of_evidence.size()>;

bool something_favours(const Misfits& one, const Misfits& other) {
  for (std::size_t k = 0; k < one.size(); ++k) {
    const Clue& kind = kinds_of_evidence.at(k);
    if (other.at(k) > std::max(kind.margin * one.at(k), kind.floor)) return true;
  }
  return false;
}

/// As for a symmetric matrix; then the choice changes nothing.
bool give_the_same(const Arrangement& a, const Arrangement& b, const std::vector<double>& values,
                   std::size_t unknowns) {
  if (a.x != b.x || a.t != b.t) return false;
  for (std::size_t k = 0; k < std::max<std::size_t>(a.t.size(), 1); ++k) {
    for (std::size_t r = 0; r < a.x.size() * unknowns; ++r) {
      const double one = values[a.place(r / unknowns, k, r % unknowns)];
      const double other = values[b.place(r / unknowns, k, r % unknowns)];
      if (one != other && !(std::isnan(one) && std::isnan(other))) return false;
    }
  }
  return true;
}

/// Whether the letters that both have come in the same order.
bool layouts_agree(std::string a, std::string b) {
  std::erase_if(a, [&](char c) { return b.find(c) == std::string::npos; });
  std::erase_if(b, [&](char c) { return a.find(c) == std::string::npos; });
  return a == b;
}

std::string layout_flags(const std::vector<Arrangement>& readings) {
  std::vector<std::string> flags;
  flags.reserve(readings.size());
  for (const Arrangement& reading : readings)
    flags.push_back(fmt::format("--layout '{}'", fmt::join(reading.layout, ", ")));
  return fmt::to_string(fmt::join(flags, " or "));
}

/// The length of the first run of equal numbers.
std::size_t first_run(const std::vector<double>& numbers) {
  return std::size_t(std::ranges::find_if(numbers, [&](double n) { return n != numbers[0]; }) -
                     numbers.begin());
}

/// If the rows are all pairs of a slow and a fast column's values: the two readings of them.
std::vector<Arrangement> readings_of_pairs(const std::vector<std::vector<double>>& columns,
                                           std::size_t slow, std::size_t unknowns) {
  const std::size_t rows = columns[0].size();
  const std::size_t run = first_run(columns.at(slow));
  if (run < 2 || rows % run != 0) return {};
  std::array<std::vector<double>, 2> axes;
  for (std::size_t r = 0; r < rows; ++r) {
    if (columns.at(slow)[r] != columns.at(slow)[r - r % run] ||
        columns.at(1 - slow)[r] != columns.at(1 - slow)[r % run])
      return {};
    if (r % run == 0) axes.at(slow).push_back(columns.at(slow)[r]);
    if (r < run) axes.at(1 - slow).push_back(columns.at(1 - slow)[r]);
  }
  const auto stride = [&](std::size_t c) { return unknowns * (c == slow ? run : 1); };
  std::vector<Arrangement> readings{{"tx", axes[1], axes[0], {stride(1), stride(0), 1}},
                                    {"xt", axes[0], axes[1], {stride(0), stride(1), 1}}};
  std::erase_if(readings, [](const Arrangement& reading) { return reading.x.size() < 2; });
  return readings;
}

}  // namespace

bool is_like_a_mesh(const std::vector<double>& numbers, const System& system) {
  if (numbers.size() < 2) return false;
  const double left = value_of(system.left);
  const double right = value_of(system.right);
  const auto [least, most] = std::ranges::minmax(numbers);
  return std::max(std::abs(least - left), std::abs(most - right)) <= near_share * (right - left);
}

bool is_like_times(const std::vector<double>& numbers, const System& system) {
  const double end = value_of(system.duration);
  return !numbers.empty() && std::ranges::min(numbers) >= 0 && std::ranges::max(numbers) > 0 &&
         std::abs(std::ranges::max(numbers) - end) <= near_share * end;
}

bool are_evenly_spaced(const std::vector<double>& numbers, double last, double slack) {
  const double step = (last - numbers[0]) / double(numbers.size() - 1);
  for (std::size_t k = 0; k < numbers.size(); ++k) {
    if (!(std::abs(numbers[k] - numbers[0] - double(k) * step) <= slack)) return false;
  }
  return true;
}

Arrangement settle(std::vector<Arrangement> readings, const std::vector<double>& values,
                   Request& request, const std::string& doubt) {
  const std::string fitting = layout_flags(readings);
  std::erase_if(readings,
                [&](const Arrangement& one) { return !layouts_agree(one.layout, request.layout); });
  if (readings.empty())
    throw InputError(
        fmt::format("the shape of the results contradicts --layout '{}'. Leave it out, or give {}.",
                    fmt::join(request.layout, ", "), fitting));
  std::vector<Misfits> misfits(readings.size());
  for (std::size_t r = 0; r < readings.size() && readings.size() > 1; ++r) {
    for (std::size_t k = 0; k < kinds_of_evidence.size(); ++k)
      misfits[r].at(k) = (Misfit(readings[r], values, request).*kinds_of_evidence.at(k).measure)();
  }
  // Nodes or times that miss their range make no solution, whatever else speaks for them.
  const auto in_range = [](const Misfits& one) { return one.front() == 0; };
  if (readings.size() > 1 && std::ranges::count_if(misfits, in_range) == 1) {
    const Arrangement& only =
        readings[std::size_t(std::ranges::find_if(misfits, in_range) - misfits.begin())];
    request.layout = only.layout;
    return only;
  }
  // A reading wins if each other is worse, or gives the same solution. A tie shows no layout.
  for (std::size_t r = 0; r < readings.size(); ++r) {
    bool wins = true;
    bool is_tied = false;
    for (std::size_t other = 0; other < readings.size() && wins; ++other) {
      if (other == r || (something_favours(misfits[r], misfits[other]) &&
                         !something_favours(misfits[other], misfits[r])))
        continue;
      wins = is_tied = give_the_same(readings[r], readings[other], values, request.system.shown());
    }
    if (wins && !is_tied) request.layout = readings[r].layout;
    if (wins) return readings[r];
  }
  const std::string shown = request.ask_solver ? request.ask_solver() : "";
  const auto is_shown = [&](const Arrangement& one) { return layouts_agree(one.layout, shown); };
  if (std::ranges::count_if(readings, is_shown) == 1)
    return *std::ranges::find_if(readings, is_shown);
  throw InputError(fmt::format("{}, and the values do not tell. Give their order with {}.", doubt,
                               layout_flags(readings)));
}

std::size_t column_of_times(const std::vector<std::vector<double>>& columns, Request& request) {
  std::vector<double> values;
  for (std::size_t row = 0; row < columns[0].size(); ++row) {
    for (const std::vector<double>& unknown : std::span(columns).subspan(2))
      values.push_back(unknown[row]);
  }
  for (const std::size_t slow : {0U, 1U}) {
    const std::vector<Arrangement> readings =
        readings_of_pairs(columns, slow, request.system.shown());
    if (!readings.empty())
      return settle(readings, values, request, "either of the first two columns may be t")
          .layout.find('t');
  }
  // The mesh changes from level to level, so only t comes in runs.
  if (!layouts_agree("tx", request.layout)) return 1;
  if (!layouts_agree("xt", request.layout)) return 0;
  return first_run(columns[1]) > first_run(columns[0]) ? 1 : 0;
}

Computed joined(std::vector<Computed> levels, const Request& request, double time_noise) {
  std::vector<double> times;
  std::ranges::transform(levels, std::back_inserter(times), &Computed::time);
  Computed first = from_levels(std::move(levels), request.system, request.M, time_noise);
  require_same_steps(times, request);
  return first;
}

Computed joined(const std::vector<double>& times,
                const std::function<Computed(const std::vector<std::size_t>&)>& level_from_rows,
                const Request& request, double time_noise) {
  const bool in_runs = first_run(times) > 1;  // then a time that comes again is a fault to be shown
  std::vector<std::vector<std::size_t>> rows_of_level;
  std::map<std::uint64_t, std::size_t> level_at;  // by its bits, which order NaN too
  for (std::size_t r = 0; r < times.size(); ++r) {
    if (in_runs && r > 0 && times[r] != times[r - 1]) level_at.clear();
    const auto [found, is_new] =
        level_at.emplace(std::bit_cast<std::uint64_t>(times[r] + 0.0), rows_of_level.size());
    if (is_new) rows_of_level.emplace_back();
    rows_of_level[found->second].push_back(r);
  }
  std::vector<Computed> levels;
  for (const std::vector<std::size_t>& rows : rows_of_level)
    levels.emplace_back(level_from_rows(rows)).time = times[rows[0]];
  return joined(std::move(levels), request, time_noise);
}

void require_same_steps(const std::vector<double>& times, const Request& request) {
  constexpr double printing = 0.05;  // of a step; four digits of t stay within it up to M = 1000
  constexpr double drift = 0.25;     // of a step, over all levels; M + 1 steps drift by a whole one
  if (!request.is_saved || times.size() < 3) return;
  const auto gaps = double(times.size() - 1);
  const double step = (times.back() - times[0]) / gaps;
  if (!are_evenly_spaced(times, times.back(), printing * step)) return;
  const double steps = value_of(request.system.duration) / step;
  const double ratio = double(request.M) / steps;  // from 2 on, these may be snapshots
  if (ratio < 2 && std::abs(ratio - std::max(std::round(ratio), 1.0)) * gaps > drift)
    throw InputError(fmt::format(
        "its times are those of {:.0f} time steps, and not of {}. Save the run that the "
        "study asks for, or give this one's with -M, as a formula of N.",
        steps, request.M));
}

}  // namespace layercheck::detail
