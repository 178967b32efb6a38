#include "cases.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace layercheck::detail {
namespace {

/// A comparison, seen as a bound on its subject.
struct Edge {
  Piecewise typed;
  Formula subject, bound;
  bool upper = false, strict = false;
  std::string subject_key, bound_key;  ///< equal for formulas that are equal
  std::optional<double> value;         ///< of a bound without parameters
};

struct Branch {
  std::vector<const Edge*> edges;
  Formula value;
};

Edge edge_of(const Piecewise& typed, bool subject_left) {
  const Formula& subject = subject_left ? typed.left : typed.right;
  const Formula& bound = subject_left ? typed.right : typed.left;
  std::set<std::string> names = names_in(bound);
  names.erase("pi");
  const std::string key = to_string(bound);
  const bool primed = key.find('\'') != std::string::npos;  // only a study can work that out
  const double value = !primed && names.empty() ? value_of(bound) : HUGE_VAL;
  return {typed,
          subject,
          bound,
          (typed.relation[0] == '<') == subject_left,
          typed.relation.size() == 1,
          to_string(subject),
          primed ? key : to_string(collect_terms(bound)),
          std::isfinite(value) ? std::optional(value) : std::nullopt};
}

/// The sign of a's bound less b's, if it is the same for all values of the parameters.
std::optional<int> edge_order(const Edge& a, const Edge& b) {
  if (a.subject_key != b.subject_key) return std::nullopt;
  if (a.bound_key == b.bound_key) return 0;
  if (!a.value || !b.value) return std::nullopt;
  const double sign = *a.value != *b.value ? *a.value - *b.value : compare_points(a.bound, b.bound);
  return sign > 0 ? 1 : sign < 0 ? -1 : 0;
}

class CaseReader {
 public:
  CaseReader(const CaseList& list, const Typed& source) : list_(list), source_(source) {
    edges_.reserve(2 * list.cases.size());  // the branches point into it
    const std::string subject = common_subject();
    for (const PieceCase& one : list.cases) {
      Branch& branch = branches_.emplace_back(Branch{{}, one.value});
      const bool range = one.relations.size() == 2;
      for (std::size_t k = 0; k < one.relations.size(); ++k) {
        const Piecewise typed{one.operands[k], one.relations[k], one.operands[k + 1]};
        branch.edges.push_back(&edges_.emplace_back(
            edge_of(typed, range ? k == 1 : to_string(typed.right) != subject)));
      }
      if (range && branch.edges[0]->upper == branch.edges[1]->upper)
        fail("a range in this piecewise points both ways", "Write it like 0 <= x < 0.5.");
      if (range && branch.edges[0]->upper) std::swap(branch.edges[0], branch.edges[1]);
    }
  }

  Formula read(bool in_time) {
    if (list_.elsewhere) return *chosen(branches_);
    const std::string& subject = edges_[0].subject_key;
    if (std::ranges::any_of(edges_, [&](const Edge& e) { return e.subject_key != subject; }))
      fail("these conditions compare different things, and may leave a gap", add_elsewhere);
    std::vector<Formula> margins;
    if (const Edge* lowest = lowest_edge()) {
      margins.emplace_back(Op::subtract, std::vector{lowest->subject, lowest->bound});
      branches_ = given(branches_, *lowest, true);
    }
    if (const std::optional<Formula> highest = highest_bound())
      margins.emplace_back(Op::subtract, std::vector{*highest, edges_[0].subject});
    if (!margins.empty() && subject != "x" && !(in_time && subject == "t"))
      fail(fmt::format("these conditions leave out large or small values of {:.60}", subject),
           add_elsewhere);
    const std::optional<Formula> all = chosen(branches_);
    if (!all) fail("none of these conditions can hold", "Correct them.");
    Piecewise parts = edges_[0].typed;
    parts.then = parts.otherwise = *all;
    parts = as_piecewise(*all).value_or(parts);
    parts.margins.insert(parts.margins.end(), margins.begin(), margins.end());
    return piecewise(parts, list_.position);
  }

 private:
  static constexpr const char* add_elsewhere =
      "Add the value elsewhere as a last argument, or leave out the last condition.";

  [[noreturn]] void fail(const std::string& cause, const std::string& remedy) const {
    throw error_at(source_, list_.position, cause, remedy);
  }

  /// What the most conditions compare. In x < d, x >= d that is x.
  [[nodiscard]] std::string common_subject() const {
    std::map<std::string, std::size_t> counts;
    for (const PieceCase& one : list_.cases) {
      if (one.operands.size() == 3) return to_string(one.operands[1]);
      for (const Formula& f : one.operands) ++counts[to_string(f)];
    }
    const std::vector<Formula>& first = list_.cases[0].operands;
    const auto merit = [&](const Formula& f) {
      return std::tuple(counts[to_string(f)], f.depends_on_x(), f.depends_on("t"),
                        !names_in(f).empty());
    };
    return to_string(first[merit(first[1]) > merit(first[0]) ? 1 : 0]);
  }

  static const Edge* side_of(const Branch& branch, bool upper) {
    const auto found = std::ranges::find(branch.edges, upper, &Edge::upper);
    return found == branch.edges.end() ? nullptr : *found;
  }

  /// The lower edge of the branch from which all the others follow without a gap.
  [[nodiscard]] const Edge* lowest_edge() const {
    std::vector<const Edge*> starts;
    starts.reserve(branches_.size());
    for (const Branch& branch : branches_) starts.push_back(side_of(branch, false));
    std::ranges::stable_sort(starts, {}, [](const Edge* e) {
      return std::pair(e != nullptr, e != nullptr ? e->value.value_or(HUGE_VAL) : 0);
    });
    for (const Edge* start : starts) {
      if (!first_gap(start)) return start;
    }
    const auto [end, next] = *first_gap(starts[0]);
    fail(fmt::format(
             fmt::runtime(end->value && next->value
                              ? "these conditions leave a gap between {:.60} and {:.60}"
                              : "these conditions may leave a gap between {:.60} and {:.60}"),
             to_string(end->bound), to_string(next->bound)),
         "Let each piece begin where another ends, or add the value elsewhere as a last argument.");
  }

  /// Where the branches that follow from `start` end, and where another begins.
  [[nodiscard]] std::optional<std::pair<const Edge*, const Edge*>> first_gap(
      const Edge* start) const {
    std::vector<const Edge*> ends;
    std::vector<const Branch*> rest;
    for (const Branch& branch : branches_) {
      if (side_of(branch, false) == start) {
        ends.push_back(side_of(branch, true));
      } else {
        rest.push_back(&branch);
      }
    }
    for (std::size_t k = 0; k < ends.size(); ++k) {
      std::erase_if(rest, [&](const Branch* branch) {
        const Edge* from = side_of(*branch, false);
        const bool follows =
            ends[k] == nullptr || from == nullptr || edge_order(*from, *ends[k]).value_or(1) <= 0;
        // Branches that reach further down would make `start` a false lowest edge.
        if (!follows || (start != nullptr && (from == nullptr || edge_order(*from, *start) == -1)))
          return false;
        ends.push_back(side_of(*branch, true));
        return true;
      });
    }
    if (rest.empty()) return std::nullopt;
    return std::pair(ends.back() != nullptr ? ends.back() : start, side_of(*rest[0], false));
  }

  /// Nothing if some branch has no upper edge.
  [[nodiscard]] std::optional<Formula> highest_bound() const {
    if (std::ranges::count_if(edges_, &Edge::upper) < std::ssize(branches_)) return std::nullopt;
    const Edge* number = nullptr;
    std::optional<Formula> highest;
    const auto include = [&](const Formula& f) {
      highest = highest ? Formula(Op::max, {*highest, f}) : f;
    };
    for (const Edge& edge : edges_) {
      if (edge.upper && !edge.value) include(edge.bound);
      if (edge.upper && edge.value && (number == nullptr || edge_order(edge, *number) == 1))
        number = &edge;
    }
    if (number != nullptr) include(number->bound);
    return highest;
  }

  /// Whether `edge` holds, if that follows from whether `known` does.
  [[nodiscard]] std::optional<bool> decided(const Edge& edge, const Edge& known, bool holds) const {
    const std::optional<int> order = edge_order(edge, known);
    const bool below = known.upper == holds;  // the subject lies below the known bound
    if (!order || *order == (below ? -1 : 1)) return std::nullopt;
    const bool verdict = edge.upper == below;
    const bool may_touch = *order == 0 && known.strict != holds;
    // Where no value is given elsewhere, a point that is left out goes to a neighbour.
    if (may_touch && edge.strict == verdict && (list_.elsewhere || !verdict)) return std::nullopt;
    return verdict;
  }

  [[nodiscard]] std::vector<Branch> given(const std::vector<Branch>& branches, const Edge& known,
                                          bool holds) const {
    std::vector<Branch> result;
    for (Branch branch : branches) {
      const auto is = [&](bool verdict) {
        return [&, verdict](const Edge* edge) { return decided(*edge, known, holds) == verdict; };
      };
      if (std::ranges::any_of(branch.edges, is(false))) continue;
      std::erase_if(branch.edges, is(true));
      result.push_back(std::move(branch));
      if (result.back().edges.empty()) break;
    }
    return result;
  }

  [[nodiscard]] std::optional<Formula> chosen(const std::vector<Branch>& branches) const {
    if (branches.empty()) return list_.elsewhere;
    const Branch& first = branches[0];
    if (first.edges.empty() || (branches.size() == 1 && !list_.elsewhere)) return first.value;
    const Edge& edge = *first.edges[0];
    const std::optional<Formula> then = chosen(given(branches, edge, true));
    const std::optional<Formula> otherwise = chosen(given(branches, edge, false));
    if (!then || !otherwise) return then ? then : otherwise;
    if (first.edges.size() == 2)  // turned round, so that ascending ranges make one flat list
      return piecewise({edge.subject, edge.strict ? "<=" : "<", edge.bound, *otherwise, *then},
                       list_.position);
    return piecewise({edge.typed.left, edge.typed.relation, edge.typed.right, *then, *otherwise},
                     list_.position);
  }

  const CaseList& list_;
  const Typed& source_;
  std::vector<Edge> edges_;
  std::vector<Branch> branches_;
};

}  // namespace

Formula piecewise_of(const CaseList& list, const Typed& source, bool in_time) {
  return CaseReader(list, source).read(in_time);
}

}  // namespace layercheck::detail
