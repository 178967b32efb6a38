// The problem, the method and the verdicts, in sentences that an author could keep.

#include <fmt/format.h>

#include "document.hpp"
#include "layercheck/internal/files.hpp"
#include "layercheck/internal/statements.hpp"
#include "layercheck/internal/typed_scheme.hpp"

namespace layercheck::detail {
namespace {

using Blocks = std::vector<Block>;

/// Side by side, if they are all short.
Display compact(std::vector<std::pair<Formula, Formula>> equations) {
  const bool are_short = std::ranges::all_of(equations, [](const auto& sides) {
    return to_string(sides.first).size() + to_string(sides.second).size() < 40;
  });
  return {std::move(equations), are_short};
}

/// Beside u_t, a derivative in x is u_x.
Formula with_subscripts(const Formula& f, const std::string& variable) {
  if (f.arguments().empty()) return f;
  std::vector<Formula> arguments;
  for (const Formula& argument : f.arguments())
    arguments.push_back(with_subscripts(argument, variable));
  const Formula& inner = arguments[0];
  if (f.op() != Op::prime || inner.op() != Op::name) return {f.op(), arguments, f.text()};
  return {Op::name, inner.arguments(),
          inner.text() + (f.arguments()[0].op() == Op::prime ? "" : "_") + variable};
}

void add_statements(const Study& study, Blocks& blocks) {
  const std::optional<AlongY>& y = study.system.along_y;
  const std::map<std::string, Block> leads{
      {"equations",
       Paragraph{fmt::format(
           "We consider, for `{} < {} < {}`{}, the problem", to_string(study.system.left),
           study.system.variable, to_string(study.system.right),
           y ? fmt::format(" and `{} < y < {}`", to_string(y->bottom), to_string(y->top)) : "")}},
      {"boundary", Paragraph{"with the boundary conditions"}},
      {"initial", Paragraph{fmt::format("for `0 < t <= {}`, and the initial data",
                                        to_string(study.system.duration))}},
      {"history", Paragraph{"Outside the domain,"}}};
  // Manufactured data are long, so they are shown as f1, f2, l1, l2, r1, r2, or not at all.
  const std::map<std::string, std::string> letters{{"equations", "f"}, {"boundary", "lrbt"}};
  const std::size_t m = study.system.shown();
  for (auto& [key, sides, range] : statements_of(study.system)) {
    if (sides.empty() || (study.manufactured && !letters.contains(key))) continue;
    for (std::size_t k = 0; k < sides.size() && study.manufactured; ++k)
      sides[k].second = Formula::name(fmt::format("{}{}", letters.at(key).at(k / m), k % m + 1));
    for (std::size_t k = 0; k < sides.size() && !study.system.initial.empty(); ++k)
      sides[k].first = with_subscripts(sides[k].first, study.system.variable);
    blocks.insert(blocks.end(),
                  {leads.at(key), key == "boundary" ? compact(sides) : Display{sides}});
  }
}

void add_problem(const Dossier& dossier, Blocks& blocks) {
  const Study& study = dossier.study;
  blocks.emplace_back(Heading{"Problem"});
  add_statements(study, blocks);
  Display solution;
  for (std::size_t i = 0; i < study.exact.size(); ++i) {
    solution.equations.emplace_back(
        Formula::name(study.system.unknowns[i]),
        substitute(study.exact[i], {{"x", Formula::name(study.system.variable)}}));
  }
  if (!study.exact.empty()) {
    blocks.insert(
        blocks.end(),
        {Paragraph{study.manufactured
                       ? "The right-hand sides and boundary data are manufactured from the solution"
                       : "Its solution, checked against the equations, is"},
         solution});
  }
  Display parameters;
  for (const auto& [name, formula] : study.parameters) {
    // The tables give the values of their own.
    if (std::ranges::count(study.columns, name) == 0)
      parameters.equations.emplace_back(Formula::name(name), formula);
  }
  if (!parameters.equations.empty())
    blocks.insert(blocks.end(), {Paragraph{"The parameters are"}, compact(parameters.equations)});
  std::string layers = dossier.verification.methods.at(0).layers;
  const std::size_t mark = std::min(layers.find(';'), layers.size());
  blocks.emplace_back(Paragraph{
      fmt::format("{}his is {} {} problem{}.",
                  study.columns.empty() ? "T" : "For " + study.describe(study.rows[0]) + ", t",
                  layers.find_first_of("aeiou") == 0 ? "an" : "a", layers.substr(0, mark),
                  layers.compare(mark, 7, "; layer") == 0 ? ", with" + layers.substr(mark + 1)
                                                          : layers.substr(mark))});
}

std::string row_lead(const SchemeLine& line, std::size_t earlier) {
  if (line.remark.empty()) return earlier == 0 ? "Its equations are" : "and at the other nodes";
  return (earlier == 0 ? "Its equations are, " : "and, ") + line.remark + ",";
}

void add_scheme(const TypedScheme& scheme, Blocks& blocks) {
  Display definitions;
  std::size_t count = 0;
  for (const SchemeLine& line : lines_of(scheme)) {
    if (line.is_definition) {
      definitions.equations.emplace_back(line.left, line.right);
      continue;
    }
    blocks.insert(blocks.end(),
                  {Paragraph{scheme.text.weak.empty() ? row_lead(line, count++)
                             : count++ == 0 ? "For all test functions, the integral over the "
                                              "elements of the left side vanishes:"
                                            : "and so does that of"},
                   Display{{{line.left, line.right}}}});
  }
  if (!definitions.equations.empty())
    blocks.insert(blocks.end(), {Paragraph{"where"}, compact(definitions.equations)});
  if (scheme.text.weak.empty())
    blocks.emplace_back(Paragraph{
        "The step to the left of the node `x[i]` is `h[i]`, and `Dp(u)`, `Dm(u)`, `D0(u)` and "
        "`D2(u)` are the forward, backward, central and second differences."});
}

void add_methods(const Dossier& dossier, Blocks& blocks) {
  const Study& study = dossier.study;
  const std::vector<MethodSummary>& methods = dossier.verification.methods;
  blocks.emplace_back(Heading{methods.size() > 1 ? "Methods" : "Method"});
  bool any_typed = false;
  for (const MethodSummary& method : methods) {
    const auto choice = std::ranges::find(study.methods, method.name, &MethodChoice::name);
    const bool is_typed = choice != study.methods.end() && choice->method.typed;
    std::string text =
        method.name == method.description
            ? fmt::format("The solver is called {}.", method.name)
            : fmt::format("The method{} is the {}.",
                          methods.size() > 1 ? " called " + printable(method.name) : "",
                          method.description);
    if (const std::size_t typed = text.find(" is the typed "); typed != std::string::npos)
      text.replace(typed, 14, " is the following ");
    if (const std::size_t constants = text.find("mesh, `"); constants != std::string::npos)
      text.insert(constants + 6, "with ");
    if (method.tolerance) text += fmt::format(" Its tolerance is `{:g}`.", *method.tolerance);
    if (method.rate && !method.tolerance)
      text += fmt::format(" Its error{} is expected to be of the order `{}`.",
                          method.nodal_only      ? " at the nodes"
                          : method.norm == "max" ? ""
                                                 : " in the " + method.norm + " norm",
                          to_string(*method.rate));
    blocks.emplace_back(Paragraph{text});
    if (is_typed) add_scheme(*choice->method.typed, blocks);
    any_typed = any_typed || is_typed;
  }
  Display functions;
  for (const auto& [name, formula] : study.functions)
    functions.equations.emplace_back(
        Formula::name(name), substitute(formula, {{"x", Formula::name(study.system.variable)}}));
  if (any_typed && !functions.equations.empty())
    blocks.insert(blocks.end(), {Paragraph{"The coefficients are"}, compact(functions.equations)});
}

std::string conclusion_on(const CheckResult& check, bool with_range) {
  const CheckInfo& info = check.info;
  std::string what = "the claim that " + info.claim;
  if (is_users_claim(check)) {
    what = info.name.empty()
               ? "the claim " + info.claim
               : fmt::format("{} ({})", info.name, info.claim.substr(info.name.size() + 2));
    if (what.starts_with("The ") || what.starts_with("A ")) what[0] = char(std::tolower(what[0]));
  }
  // Most summaries begin with the word for their outcome.
  std::string evidence = ": " + check.summary;
  for (const std::string word : {"supported", "refuted"}) {
    if (check.summary.starts_with(word)) evidence = check.summary.substr(word.size());
  }
  if (evidence.starts_with(' ')) evidence.insert(0, ",");
  const char* outcome = std::array{"supports", "refutes", "does not decide", "does not bear on"}.at(
      std::size_t(check.verdict));
  return fmt::format(
      "{}he numerical evidence {} {}{}{}{}",
      check.method.empty() ? "T" : "For " + printable(check.method) + ", t", outcome, what,
      evidence, evidence.ends_with('.') ? "" : ".",
      check.covers.empty() || !with_range ? "" : " This covers " + check.covers + ".");
}

}  // namespace

std::vector<Block> problem_and_method(const Dossier& dossier) {
  Blocks blocks;
  add_problem(dossier, blocks);
  add_methods(dossier, blocks);
  return blocks;
}

std::vector<std::string> conclusions(const Verification& verification) {
  std::vector<std::string> sentences;
  std::set<std::string> said;
  for (const CheckResult* check : by_importance(verification)) {
    // The orders in t and in x are the evidence for the main claim in time.
    const bool matters = check->verdict == Verdict::fail ||
                         check->verdict == Verdict::inconclusive || is_users_claim(*check) ||
                         check->info.id == "uniform-convergence" ||
                         (check->verdict == Verdict::pass && check->info.id.ends_with("-order"));
    if (!matters || !said.insert((is_users_claim(*check) ? check->info.id : "") + check->method +
                                 check->summary)
                         .second)
      continue;
    sentences.push_back(conclusion_on(*check, !check->info.id.ends_with("-order")));
  }
  return sentences;
}

}  // namespace layercheck::detail
