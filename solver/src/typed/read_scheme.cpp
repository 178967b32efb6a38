// From the text of a scheme to its compiled rows.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "compile_row.hpp"
#include "layercheck/internal/comparisons.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/piecewise.hpp"
#include "lowering.hpp"
#include "matching.hpp"

namespace layercheck::detail {
namespace {

using LeafKind = Leaf::Kind;
using RowSite = TypedRow::Site;

/// A row before it is compiled.
struct Draft {
  Typed source;
  std::size_t unknown = 0;
  Formula residual;
  /// For each alternative of `when`: its relations, and the outputs of its Conjunction.
  std::vector<std::pair<std::vector<std::string>, std::vector<Formula>>> when = {};
  std::vector<bool> pins = {};
  std::vector<std::array<bool, 2>> pinned_axes = {};
  double factor = 0;
  int power = 0;
  RowSite site = RowSite::inside;
  std::size_t point_source = 0;
  Orders test_orders = {};

  [[nodiscard]] bool is_pinned() const {
    return !pins.empty() && std::ranges::count(pins, false) == 0;
  }
  [[nodiscard]] bool has_unit_scale() const { return std::abs(factor) == 1 && power == 0; }
};

class SchemeReader {
 public:
  SchemeReader(const SchemeText& text, const SchemeSetting& setting)
      : text_(text),
        setting_(setting),
        system_(setting.system),
        widest_(form_with(parameters_of_the_equations())),
        lowering_(text, system_, setting.scope, widest_),
        typical_(substitute(system_, setting.scope.constants)) {}

  TypedScheme read() {
    lowered_->is_weak = !text_.weak.empty();
    // The stepper needs to know what the rows name, and so they are read twice.
    const auto read_rows = [&](const Frame& frame) {
      return lowered_->is_weak ? weak_rows(frame) : stencil_rows(frame);
    };
    drafts_ = read_rows({});
    for (const auto& [key, formula] : text_.defines) {
      if (const std::string name = canonical_name(key.text);
          lowering_.used_definitions.contains(name))
        lowered_->lines.push_back(
            {Formula::name(name), lowering_.as_typed(formula, 1)[0], "", true});
    }
    lowered_->written_out = lowering_.written_out;
    scheme_.text = text_;
    scheme_.names_levels = lowering_.named_a_level;
    scheme_.constants = setting_.scope.constants;
    scheme_.form = std::make_shared<const Form>(form_with(names_in_every_row()));
    if (scheme_.names_levels && lowering_.named_a_rate)
      throw error_at(drafts_[0].source, 0, "this stencil has both time levels and u_t",
                     "Write the difference, as in (u[i, n] - u[i, n-1])/dt; or name no level, and "
                     "choose a stepper.");
    find_scales();
    if (setting_.scope.in_time && !scheme_.names_levels) step_in_time(read_rows);
    if (lowered_->is_weak) system_.is_planar() ? add_terms_on_sides() : add_terms_at_points();
    scheme_.takes_data = takes_data();
    compile();
    scheme_.constants.clear();
    return scheme_;
  }

 private:
  [[nodiscard]] Form form_with(const std::set<std::string>& names) const {
    return {setting_.equations, setting_.boundary, setting_.scope, names};
  }

  [[nodiscard]] std::set<std::string> parameters_of_the_equations() const {
    std::set<std::string> names;
    for (const Typed& equation : setting_.equations)
      names.merge(typed_names(equation, notation_of(setting_.scope, system_.unknowns)));
    std::erase_if(
        names, [&](const std::string& name) { return !setting_.scope.constants.contains(name); });
    return names;
  }

  [[nodiscard]] std::vector<Leaf> leaves_in(const Formula& f) const {
    std::set<std::string> names = names_in(f);
    for (const Leaf& leaf : lowering_.leaves) {
      if (leaf.kind == LeafKind::node_sum && names.contains(leaf.symbol()))
        names.merge(names_in(lowering_.sums[leaf.unknown].term));
    }
    std::vector<Leaf> found;
    std::ranges::copy_if(lowering_.leaves, std::back_inserter(found),
                         [&](const Leaf& leaf) { return names.contains(leaf.symbol()); });
    return found;
  }

  [[nodiscard]] std::size_t unknown_of(const SchemeText::Row& row) const {
    const auto found = std::ranges::find(system_.unknowns, canonical_name(row.unknown.text));
    if (const auto k = std::size_t(found - system_.unknowns.begin()); k < system_.shown())
      return typed_equation(system_, k);
    if (row.unknown.text.empty() && system_.shown() == 1) return typed_equation(system_, 0);
    if (row.unknown.text.empty())
      throw error_at(
          row.row, 0, "in a system, a row must say whose it is",
          fmt::format(R"(Write {{ unknown = "{}", row = "..." }}.)", system_.unknowns[0]));
    throw error_at(row.unknown, 0, "this is no unknown",
                   fmt::format("Choose from {}.", fmt::join(system_.shown_unknowns(), ", ")));
  }

  /// How far the rounding of the mesh and of the data can move a difference.
  Formula tolerance_of(const Formula& difference) {
    Formula sum;
    for (const Leaf& leaf : leaves_in(difference)) {
      const Formula symbol = Formula::name(leaf.symbol());
      const Formula slope = derivative(difference, symbol.text());
      if (leaf.kind == LeafKind::constant || leaf.kind == LeafKind::unknown) continue;
      sum =
          sum +
          call(Op::abs,
               slope * (leaf.kind == LeafKind::x
                            ? parse_formula("1e-7") *
                                  lowering_.leaf({.kind = LeafKind::least_step, .axis = leaf.axis})
                            : parse_formula(leaf.kind == LeafKind::step ||
                                                    leaf.kind == LeafKind::even_step
                                                ? "1e-9"
                                                : "1e-14") *
                                  symbol));
    }
    return sum;
  }

  void read_when(const Typed& source, Draft& draft) {
    for (const auto& all : split_comparisons(source, [&](const Typed& operand) {
           return lowering_.lower(lowering_.parse(operand, 1)[0], operand);
         })) {
      auto& [relations, outputs] = draft.when.emplace_back();
      std::array<bool, 2>& pinned = draft.pinned_axes.emplace_back();
      for (const auto& [left, relation, right] : all) {
        relations.push_back(relation);
        outputs.insert(outputs.end(), {left - right, tolerance_of(left - right)});
        for (const Leaf& leaf : leaves_in(left - right)) {
          if (relation == "=" && (leaf.kind == LeafKind::node_number || leaf.kind == LeafKind::x))
            pinned.at(leaf.axis) = true;
        }
      }
      draft.pins.push_back(pinned[0] || pinned[1]);
    }
  }

  std::vector<Draft> stencil_rows(const Frame& frame) {
    std::vector<Draft> drafts;
    std::set<std::size_t> covered;
    for (const SchemeText::Row& row : text_.stencil) {
      const std::vector<Formula> sides = lowering_.parse(row.row, 2);
      Draft& draft = drafts.emplace_back(Draft{
          row.row, unknown_of(row), lowering_.lower(Formula(Op::subtract, sides), row.row, frame)});
      if (!row.when.text.empty()) read_when(row.when, draft);
      if (covered.contains(draft.unknown) && std::ranges::count(draft.pins, true) == 0)
        throw error_at(row.row, 0,
                       "no node can take this row, since an earlier one has no condition",
                       "Put that one last.");
      if (row.when.text.empty()) covered.insert(draft.unknown);
      std::string remark = system_.shown() > 1
                               ? "for `" + system_.unknowns[owner_of(system_, draft.unknown)] + "`"
                               : "";
      if (!row.when.text.empty())
        remark += (remark.empty() ? "where " : ", where ") + quoted_comparisons(row.when.text);
      const std::vector<Formula> shown = lowering_.as_typed(row.row, 2);
      if (drafts_.empty()) lowered_->lines.push_back({shown[0], shown[1], remark});
    }
    for (std::size_t i = 0; i < system_.size(); ++i) {
      if (is_typed(system_, i) && std::ranges::count(drafts, i, &Draft::unknown) == 0)
        throw error_at(text_.stencil.back().row, 0, "there is no row for " + system_.unknowns[i],
                       "Give each unknown at least one.");
    }
    return drafts;
  }

  /// One for the factor of each derivative of each test function.
  std::vector<Draft> weak_rows(const Frame& frame) {
    Formula integrand;
    for (const Typed& source : text_.weak) {
      const std::vector<Formula> sides =
          lowering_.parse(source, source.text.find('=') == std::string::npos ||
                                          source.text.find("piecewise") != std::string::npos
                                      ? 1
                                      : 2);
      const Formula whole = sides.size() == 1 ? sides[0] : sides[0] - sides[1];
      integrand = integrand + lowering_.lower(whole, source, frame);
      if (drafts_.empty())
        lowered_->lines.push_back(
            {sides.size() == 1 ? lowering_.as_typed(source, 1)[0] : whole, 0, ""});
    }
    const Typed& source = text_.weak[0];
    const auto is_test = [](const Leaf& leaf) { return leaf.kind == LeafKind::test; };
    std::vector<Draft> drafts;
    bool linear = with_zeros(integrand, lowering_.leaves, is_test).is_zero();
    for (const Leaf& leaf : leaves_in(integrand)) {
      if (leaf.order + leaf.y_order > 4 && leaf.kind != LeafKind::function)
        throw error_at(source, 0, "this holds a derivative above the fourth",
                       "Integrate by parts.");
      if (!is_test(leaf)) continue;
      drafts.push_back({.source = source,
                        .unknown = leaf.unknown,
                        .residual = derivative(integrand, leaf.symbol()),
                        .test_orders = leaf.orders()});
      linear = linear && std::ranges::none_of(leaves_in(drafts.back().residual), is_test);
    }
    if (!linear)
      throw error_at(source, 0, "a term of this integrand is not a multiple of one test function",
                     fmt::format("Give each term one factor such as test({0}) or test({0}){1}.",
                                 system_.unknowns[0], system_.is_planar() ? "_x" : "'"));
    for (std::size_t i = 0; i < system_.size(); ++i) {
      if (std::ranges::count(drafts, i, &Draft::unknown) == 0)
        throw error_at(source, 0, fmt::format("this integrand lacks test({})", system_.unknowns[i]),
                       "Test the equation of each unknown.");
    }
    return drafts;
  }

  /// The functions that the scheme would follow if they changed: no row has one written out.
  [[nodiscard]] std::set<std::string> names_in_every_row() const {
    std::set<std::string> names;
    for (const Leaf& leaf : lowering_.leaves) {
      if (leaf.kind == LeafKind::function && !lowering_.written_out.contains(leaf.name))
        names.insert(leaf.name);
    }
    for (std::size_t i = 0; i < system_.size() && !lowered_->is_weak; ++i) {
      std::vector<std::set<std::string>> by_row;
      std::set<std::string> somewhere;
      for (const Draft& draft : drafts_) {
        if (draft.unknown != i || draft.is_pinned()) continue;
        std::set<std::string>& here = by_row.emplace_back();
        for (const Leaf& leaf : leaves_in(draft.residual)) here.insert(leaf.name);
        somewhere.insert(here.begin(), here.end());
      }
      std::erase_if(names, [&](const std::string& name) {
        return somewhere.contains(name) &&
               !std::ranges::all_of(by_row, [&](const auto& here) { return here.contains(name); });
      });
    }
    return names;
  }

  /// How each row is related to its equation, as far as its terms agree on that.
  void find_scales() {
    if (!system_.helpers.empty()) return;
    widen_exponent_range();
    const Model model(typical_);
    const Mesh mesh = piecewise_uniform_mesh(value_of(typical_.left), value_of(typical_.right),
                                             {{End::left, 0}, {End::right, 0}}, {48});
    LocalView view(scheme_, lowering_.leaves, model, {mesh, 29, model.traits.in_time ? 48U : 0U},
                   mesh.x(29) + 0.382 * mesh.steps[0], 0.618 * precise_value(typical_.duration));
    for (Draft& draft : drafts_) {
      TestedParts parts;
      for (const Draft& other : drafts_) {
        if (&other == &draft || (lowered_->is_weak && other.unknown == draft.unknown))
          parts.emplace_back(other.residual, other.test_orders);
      }
      const Match found = match(view, local_row(view, parts),
                                {.unknown = draft.unknown,
                                 .without_rate = !scheme_.names_levels && !lowering_.named_a_rate});
      const bool has_diffusion = std::ranges::any_of(
          found.terms, [](const Match::Term& term) { return term.is_diffusion && term.is_right; });
      const bool absolute = std::ranges::any_of(leaves_in(draft.residual), [](const Leaf& leaf) {
        return leaf.kind == LeafKind::unknown && leaf.x.absolute;
      });
      if (draft.is_pinned() && (!has_diffusion || absolute)) continue;
      draft.factor = found.factor;
      draft.power = found.power;
    }
  }

  /// Crank-Nicolson is the built-in one: the mean of both times' rows, at the mean of both levels.
  template <class Read>
  void step_in_time(const Read& read_rows) {
    const bool has_rate = lowering_.named_a_rate;
    const bool midway = setting_.stepper == "crank-nicolson";
    const std::vector<Draft> now = midway ? read_rows(Frame{.midway = true}) : drafts_;
    const std::vector<Draft> before =
        midway ? read_rows(Frame{.t = {-2}, .midway = true}) : drafts_;
    std::set<std::size_t> given;
    for (std::size_t k = 0; k < drafts_.size(); ++k) {
      Draft& draft = drafts_[k];
      const bool own_rate =
          has_rate && (lowered_->is_weak ||
                       std::ranges::any_of(leaves_in(draft.residual),
                                           [](const Leaf& leaf) { return leaf.spelled == "dt"; }));
      if (draft.is_pinned() && !draft.has_unit_scale() && !own_rate)
        continue;  // it holds at the new level
      if (midway) draft.residual = (now[k].residual + before[k].residual) / 2;
      if (own_rate || (lowered_->is_weak && !given.insert(draft.unknown).second)) continue;
      if (!draft.has_unit_scale())
        throw error_at(
            draft.source, 0,
            "this is not in the scale of its equation, so it is unclear what factor u_t should get",
            fmt::format("Put {}_t into it, with that factor.", system_.unknowns[draft.unknown]));
      const Formula rate = int(draft.factor) * in_the_step(Supplied::inertia, draft.unknown) *
                           lowering_.rate({LeafKind::unknown, "", draft.unknown});
      if (lowered_->is_weak) {
        rates_.emplace_back(draft.unknown, rate);
      } else {
        draft.residual = draft.residual + rate;
      }
    }
    for (const auto& [unknown, rate] : rates_) add_weak_term(unknown, rate, RowSite::inside);
  }

  /// A function of the problem, at the time at which the stepper takes data.
  Formula in_the_step(Supplied what, std::size_t k) {
    Formula now = lowering_.supplied(what, k, {});
    if (setting_.stepper != "crank-nicolson" || !setting_.scope.in_time || scheme_.names_levels)
      return now;
    return (now + lowering_.supplied(what, k, {.t = {-2}})) / 2;
  }

  void add_weak_term(std::size_t unknown, const Formula& term, RowSite site,
                     std::size_t point_source = 0) {
    Draft draft = *std::ranges::find(drafts_, unknown, &Draft::unknown);
    draft.residual = term;
    draft.site = site;
    draft.point_source = point_source;
    draft.test_orders = {};
    drafts_.push_back(draft);
  }

  /// The flux that partial integration leaves on a side, with its slope from the condition there.
  /// Terms of the size of h, which stabilise, are no part of it.
  Formula flux_through(Side side, std::size_t i,
                       const std::function<Formula(const Frame&)>& slope) {
    Orders across{};
    across.at(axis_of(side)) = 1;
    Formula flux;
    for (const Draft& draft : drafts_) {
      if (draft.unknown == i && draft.test_orders == across) flux = flux + draft.residual;
    }
    return -outward_of(side) *
           lowering_.replaced(flux, [&](const Leaf& leaf) -> std::optional<Formula> {
             if (leaf.kind == LeafKind::step)
               return parse_formula("1e-40") * Formula::name(leaf.symbol());
             if (leaf.kind != LeafKind::unknown || leaf.unknown != i || leaf.orders() != across ||
                 leaf.is_placed())
               return std::nullopt;
             return slope({.t = leaf.t});
           });
  }

  Formula natural_term(std::size_t i, End end) {
    const Condition<Formula>& condition =
        (end == End::left ? system_.at_left : system_.at_right)[i];
    Formula rest = condition.nonlinear;
    for (std::size_t k = 0; k < system_.size(); ++k)
      rest = rest + condition.value[k] * unknown_symbol(k, 0) +
             (k == i ? 0 : condition.slope[k] * unknown_symbol(k, 1));
    for (std::size_t k = 0; k < system_.size(); ++k) {
      if (rest.depends_on(unknown_symbol(k, 1).text()))
        throw error_at(
            text_.weak[0], 0,
            fmt::format("a condition on {0}' holds other slopes, or is nonlinear in {0}'",
                        system_.unknowns[i]),
            "For a weak form, solve the conditions for one slope each.");
    }
    return flux_through(side_at(0, end), i, [&](const Frame& then) {
      return (lowering_.supplied(end == End::left ? Supplied::left_data : Supplied::right_data, i,
                                 then) -
              lowering_.lower_plain(rest, then)) /
             lowering_.lower_plain(condition.slope[i], then);
    });
  }

  void add_terms_on_sides() {
    for (std::size_t i = 0; i < system_.size(); ++i) {
      for (const Side side : sides_of(system_)) {
        if (is_dirichlet(typical_, side, i)) continue;
        const std::size_t k = 4 * i + std::size_t(side);
        const auto slope = [&](const Frame& then) {
          return lowering_.supplied(Supplied::side_slope, k, then) -
                 lowering_.supplied(Supplied::side_factor, k, then) *
                     lowering_.leaf({LeafKind::unknown, "", i}, then);
        };
        add_weak_term(i, flux_through(side, i, slope), RowSite::side, std::size_t(side));
      }
    }
  }

  void add_terms_at_points() {
    for (std::size_t i = 0; i < system_.size(); ++i) {
      for (const End end : {End::left, End::right}) {
        const Condition<Formula>& condition =
            (end == End::left ? typical_.at_left : typical_.at_right)[i];
        const bool natural = !std::ranges::all_of(condition.slope, &Formula::is_zero) ||
                             condition.nonlinear.depends_on(unknown_symbol(i, 1).text());
        lowered_->slope_signs.push_back(!natural ? 0
                                        : value_of(substitute(condition.slope[i], {{"t", 0}})) < 0
                                            ? -1
                                            : 1);
        if (natural)
          add_weak_term(i, natural_term(i, end),
                        end == End::left ? RowSite::left_end : RowSite::right_end);
      }
    }
    for (std::size_t k = 0; k < system_.sources.size(); ++k) {
      const Draft& like = *std::ranges::find(drafts_, system_.sources[k].equation, &Draft::unknown);
      if (!like.has_unit_scale())
        throw error_at(like.source, 0,
                       "this is not in the scale of its equation, so it is unclear what factor the "
                       "point source should get",
                       "Leave out any common factor.");
      add_weak_term(like.unknown, -int(like.factor) * in_the_step(Supplied::strength, k),
                    RowSite::source, k);
    }
  }

  [[nodiscard]] bool takes_data() const {
    if (!scheme_.form->frees_the_forcing()) return false;
    if (lowered_->is_weak) return true;
    return system_.sources.empty() && std::ranges::all_of(drafts_, [&](const Draft& draft) {
             const std::vector<Leaf> leaves = leaves_in(draft.residual);
             // A row that does not read each shift has its history written out.
             const auto reads = [&](const Shift& shift) {
               return shift.equation != draft.unknown ||
                      std::ranges::any_of(leaves, [&](const Leaf& leaf) {
                        return leaf.kind == LeafKind::unknown && leaf.unknown == shift.unknown &&
                               (leaf.is_placed() || !leaf.t.far.is_zero());
                      });
             };
             // A pinned row that is no equation holds data, unless it is one for an interface.
             const bool homogeneous =
                 with_zeros(draft.residual, lowering_.leaves, [](const Leaf& leaf) {
                   return leaf.kind == LeafKind::unknown;
                 }).is_zero();
             return draft.is_pinned() ? homogeneous && !may_name_an_end(draft)
                                      : std::ranges::count(draft.pins, true) == 0 &&
                                            std::ranges::all_of(system_.shifts, reads);
           });
  }

  /// Whether each equality of a `when` could hold at an end, as far as i and N tell.
  [[nodiscard]] bool may_name_an_end(const Draft& draft) const {
    if (system_.is_planar()) return true;
    for (const int end : {0, 48}) {
      Bindings there{{"@i", end},
                     {"@N", 48},
                     {"@" + system_.variable + "[i]", end == 0 ? typical_.left : typical_.right}};
      for (const auto& [name, value] : setting_.scope.constants) there.emplace("@" + name, value);
      for (const auto& [relations, outputs] : draft.when) {
        bool may = true;
        for (std::size_t c = 0; c < relations.size(); ++c) {
          const Formula difference = substitute(outputs[2 * c], there);
          may = may && (relations[c] != "=" || !leaves_in(difference).empty() ||
                        value_of(difference) == 0);
        }
        if (may) return true;
      }
    }
    return false;
  }

  void compile() {
    const auto is_value = [](const Leaf& leaf) {
      return leaf.kind >= LeafKind::unknown && leaf.kind != LeafKind::test;
    };
    std::vector<std::optional<Formula>> with_nodal_data;
    for (const Draft& draft : drafts_) {
      Formula& f = with_nodal_data.emplace_back().emplace(draft.residual);
      if (scheme_.takes_data || !system_.is_linear() || draft.site != RowSite::inside) {
        with_nodal_data.back().reset();
        continue;
      }
      f = f - with_zeros(f, lowering_.leaves, is_value);
      const bool first = &draft == &*std::ranges::find_if(drafts_, [&](const Draft& other) {
        return other.unknown == draft.unknown && other.test_orders == Orders{};
      });
      if (draft.has_unit_scale() && (!lowered_->is_weak || first))
        f = f - int(draft.factor) * lowering_.supplied(Supplied::forcing, draft.unknown, {});
    }
    const std::vector<Leaf>& leaves = lowered_->leaves = lowering_.leaves;
    for (std::size_t k = 0; k < drafts_.size(); ++k) {
      const Draft& draft = drafts_[k];
      const auto own = lowered_->is_weak ? std::nullopt : std::optional(draft.unknown);
      const int orientation =
          draft.factor == 0 ? int(lowered_->is_weak)
                            : (draft.factor > 0 ? -1 : 1) * diffusion_sign(typical_, draft.unknown);
      TypedRow& row = lowered_->rows.emplace_back(TypedRow{draft.source,
                                                           draft.unknown,
                                                           compile_row(draft.residual, leaves, own),
                                                           {},
                                                           {},
                                                           draft.factor,
                                                           draft.power,
                                                           orientation,
                                                           draft.site,
                                                           draft.point_source,
                                                           draft.test_orders});
      if (with_nodal_data[k]) row.with_nodal_data = compile_row(*with_nodal_data[k], leaves, own);
      for (std::size_t a = 0; a < draft.when.size(); ++a)
        row.when.push_back({draft.when[a].first, compile_with(draft.when[a].second, leaves),
                            draft.pinned_axes[a]});
    }
    for (NodeSum& sum : lowered_->sums = lowering_.sums) {
      std::vector outputs{sum.term};
      for (const std::size_t k : leaves_read(compile_with(outputs, leaves))) {
        if (!leaves[k].is_live()) continue;
        sum.live.push_back(k);
        outputs.push_back(derivative(sum.term, leaves[k].symbol()));
      }
      sum.program = compile_with(outputs, leaves);
    }
    for (std::size_t k = 0; k < leaves.size(); ++k) {
      if (leaves[k].x.place) lowered_->places[k].first = compile_with({*leaves[k].x.place}, leaves);
      if (leaves[k].t.place)
        lowered_->places[k].second = compile_with({*leaves[k].t.place}, leaves);
    }
  }

  const SchemeText& text_;
  const SchemeSetting& setting_;
  const System& system_;
  Form widest_;
  Lowering lowering_;
  System typical_;
  std::shared_ptr<LoweredScheme> lowered_ = std::make_shared<LoweredScheme>();
  TypedScheme scheme_{.lowered = lowered_};
  std::vector<Draft> drafts_;
  std::vector<std::pair<std::size_t, Formula>> rates_;
};

}  // namespace

TypedScheme read_scheme(const SchemeText& text, const SchemeSetting& setting) {
  return SchemeReader(text, setting).read();
}

}  // namespace layercheck::detail
