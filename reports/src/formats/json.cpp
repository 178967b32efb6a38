#include "json.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "layercheck/internal/counts.hpp"
#include "layercheck/internal/statements.hpp"
#include "layercheck/internal/typed_scheme.hpp"

namespace layercheck::detail {
namespace {

using Json = nlohmann::ordered_json;

/// An object, built key by key: nested initializer lists are very slow to compile.
struct Object {
  Json json = Json::object();
  Object& operator()(const char* key, Json value) {
    json[key] = std::move(value);
    return *this;
  }
};

void to_json(Json& json, const Object& object) { json = object.json; }

Object document() { return Object()("format", 1); }
std::string finish(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}
Json or_null(const std::optional<double>& value) { return value ? Json(*value) : Json(); }

template <class Item, class Convert>
Json each(const std::vector<Item>& items, Convert convert) {
  Json list = Json::array();
  for (const Item& item : items) list.push_back(convert(item));
  return list;
}

Json of_method(const MethodSummary& method) {
  const auto layer = [&](const Layer& l) {
    Object object;
    object("end", l.end == End::left ? "left" : "right")("width", l.width)("equation",
                                                                           l.equation + 1);
    if (l.point)
      object("interior_point", *l.point + 1)("cause",
                                             to_string(method.structure.points[*l.point].cause));
    return object;
  };
  return Object()("name", method.name)("description", plain(method.description))(
      "alpha", or_null(method.structure.alpha))("beta", or_null(method.structure.beta))(
      "class", to_string(method.structure.problem_class))("layers",
                                                          each(method.structure.layers, layer))(
      "rate", method.rate ? Json(to_string(*method.rate)) : Json())("norm", method.norm)(
      "degree", method.degree);
}

Json of_table(const Table& table) {
  const auto row = [](const Table::Line& line) {
    Object object;
    object("parameters", line.parameters)("values", line.values)("floors", line.floors)(
        "orders", line.orders);
    if (!line.enclosures.empty())
      object("enclosures", each(line.enclosures, [](const Range& range) {
               // The shortest decimal of a double may lie on either side of it.
               return Json::array(
                   {std::nextafter(range.least, 0.0), std::nextafter(range.greatest, HUGE_VAL)});
             }));
    return object;
  };
  Object uniform;
  uniform("values", table.uniform)("orders", table.orders)("order", table.order)(
      "constants", table.constants)("constant", table.constant)("rate_orders", table.rate_orders)(
      "rate_constants", table.rate_constants);
  return document()("error", to_string(table.kind))("norm", table.norm)("parts", table.parts)(
      "method", of_method(table.method))(
      "component", table.component.empty() ? Json() : Json(table.component))("N", table.N)(
      "M", table.M)("part", table.part.empty() ? Json() : Json(table.part))(
      "rows", each(table.rows, row))("uniform", uniform);
}

Json of_info(const CheckInfo& info) {
  return Object()("id", info.id)("claim", plain(info.claim))("source", info.source)(
      "name", plain(info.name));
}

Json of_check(const CheckResult& check) {
  const auto series = [](const ErrorSeries& s) {
    return Object()("name", plain(s.name))("verdict", to_string(s.verdict))(
        "reason", plain(s.reason))(s.over_M ? "M" : "N", s.N)("errors", s.errors)(
        "worst_at", each(s.worst_at, plain));
  };
  Object result{of_info(check.info)};
  result("verdict", to_string(check.verdict))("summary", plain(check.summary))("measured",
                                                                               Json::object());
  for (const auto& [name, value] : check.measured) result.json["measured"][plain(name)] = value;
  for (const auto& [label, count] : check.distribution)
    result.json["distribution"][plain(label)] = count;
  if (check.certified) result("certified", true);
  if (!check.method.empty()) result("method", check.method);
  if (!check.covers.empty()) result("covers", plain(check.covers))("uniform", check.uniform);
  if (!check.series.empty()) result("series", each(check.series, series));
  if (!check.ratios.empty()) {
    result("ratios", each(check.ratios, [](const RatioSeries& s) {
             return Object()("growing", s.growing)("label", plain(s.label))("x", s.x)("ratios",
                                                                                      s.ratios);
           }));
  }
  if (const auto& found = check.counterexample) {
    result("counterexample", Object()("file", found->file_name)("replay", replay_command(*found))(
                                 "study", found->study));
  }
  return result;
}

Json of_verification(const Verification& v) {
  const auto hypothesis = [](const Hypothesis& h) {
    return Object()("statement", plain(h.statement))("status", to_string(h.status))(
        "detail", plain(h.detail));
  };
  const Hypotheses& h = v.hypotheses;
  Object hypotheses;
  hypotheses("alpha", or_null(h.alpha))("beta", or_null(h.beta))(
      "convection", hypothesis(h.convection))("coupling", hypothesis(h.coupling))(
      "row_sums", hypothesis(h.row_sums))("boundary", hypothesis(h.boundary))(
      "smoothness", hypothesis(h.smoothness))("compatibility", hypothesis(h.compatibility));
  return document()("verdict", to_string(v.verdict))("seed", v.seed)("title", v.title)(
      "solver", plain(v.solver))("methods", each(v.methods, of_method))("hypotheses", hypotheses)(
      "checks", each(v.checks, of_check))("warnings", each(v.warnings, plain));
}

Json of_baseline(const BaselineCheck& check) {
  const auto cell = [](const BaselineCheck::Cell& c) {
    return Object()("row", plain(c.row))("N", std::stoul(c.column))("expected", c.expected)(
        "actual", c.actual)("tolerance", c.tolerance)("change", !c.moved()   ? "none"
                                                                : c.better() ? "better"
                                                                             : "worse")(
        "true_error", or_null(c.true_error));
  };
  return document()("verdict", check.passed() ? "pass" : "fail")(
      "problems", each(check.problems, plain))("cells", each(check.cells, cell))(
      "reading", plain(check.reading))("error", check.measure
                                                    ? Json(to_string(check.measure->kind))
                                                    : Json())("notes", each(check.notes, plain));
}

Json of_self_test(const SelfTest& test) {
  const auto specimen = [](const Specimen& s) {
    return Object()("name", s.name)("description", plain(s.description))("defective", s.defective)(
        "verdict", to_string(s.verdict))("caught_by", s.caught_by)("message", plain(s.message))(
        "problem", s.problem)("family", s.family);
  };
  const auto misprint = [](const Misprint& m) {
    return Object()("place", m.place)("printed", plain(m.printed))("corrected", plain(m.corrected))(
        "printed_refuted", m.printed_refuted)("corrected_supported", m.corrected_supported)(
        "evidence", plain(m.evidence));
  };
  return document()("verdict", test.passed() ? "pass" : "fail")(
      "specimens", each(test.specimens, specimen))("misprints", each(test.misprints, misprint));
}

Json of_dossier(const Dossier& dossier) {
  const auto curve = [](const Curve& c) {
    return Object()("label", plain(c.label))("x", c.x)("y", c.y)("z", c.z);
  };
  const auto figure = [&](const Figure& f) {
    return Object()("id", f.id)("caption", plain(f.caption))("curves", each(f.curves, curve));
  };
  return Object()("title", dossier.study.title)("path", dossier.study.path)(
      "verdict", to_string(dossier.verdict()))(
      "verification", of_verification(dossier.verification))("tables",
                                                             each(dossier.tables, of_table))(
      "published", dossier.published ? of_baseline(*dossier.published) : Json())(
      "figures", each(dossier.figures, figure))("omissions", each(dossier.omissions, plain));
}

}  // namespace

std::string error_estimate(const ReferenceValues& values) {
  double error = 0;
  for (const auto& point : values.points) {
    for (const Decimal& value : point.u) error = std::max(error, value.error);
  }
  // Rounding to two digits takes off 5% at most, as from 1.049 to 1.0.
  return fmt::format("{:.1e}", 1.06 * error);
}

std::vector<std::string> scheme_lines(const TypedScheme& scheme) {
  std::vector<std::string> lines;
  std::size_t count = 0;
  for (const SchemeLine& line : lines_of(scheme)) {
    const std::string sides = to_string(line.left) + " = " + to_string(line.right);
    lines.push_back(line.is_definition ? "with " + sides
                    : !scheme.text.weak.empty()
                        ? "integrand: " + to_string(line.left)
                        : "row " + std::to_string(++count) +
                              (line.remark.empty() ? "" : ", " + plain(line.remark)) + ": " +
                              sides);
  }
  return lines;
}

std::string json_text(const Study& study) {
  const System& system = study.system;
  const auto row = [&](const Row& r) {
    Json values = Json::object();
    for (const auto& [name, value] : r.values) values[name] = value_of(value);
    return Object()("parameters", values)(
        "interval", each(std::vector{system.left, system.right},
                         [&](const Formula& end) { return value_of(substitute(end, r.values)); }));
  };
  Object result = document();
  result("title", study.title)("unknowns", system.shown_unknowns())("equations", {})(
      "boundary", {});  // their places
  result("interval", std::vector{to_string(system.left), to_string(system.right)});
  if (const auto& y = system.along_y)
    result("y_interval", std::vector{to_string(y->bottom), to_string(y->top)});
  for (const char* count : {"N", "M"}) result(count, counts_named(count, study));
  for (const Statements& statements : statements_of(system))
    result(statements.key.c_str(), statements.lines());
  Json schemes = Json::object();
  for (const MethodChoice& choice : study.methods) {
    if (choice.method.typed) schemes[choice.name] = scheme_lines(*choice.method.typed);
  }
  Json functions = Json::object();
  for (const auto& [name, formula] : study.functions) functions[name] = to_string(formula);
  return finish(result("rows", each(study.rows, row))("schemes", schemes)("functions", functions));
}

std::string json_text(const std::vector<Table>& tables) {
  Json json = of_table(tables.at(0));
  if (tables.size() > 1) json["tables"] = each(tables, of_table);
  return finish(json);
}

std::string json_text(const Solution<double>& solution, const Task& task) {
  // Straight into one string, since there may be millions of numbers.
  const Mesh& mesh = solution.mesh;
  std::string text = finish(document()("unknowns", task.system.shown_unknowns())(
      "parameters", task.parameters)("N", task.N));
  text.erase(text.rfind("\n}"));
  text.reserve(text.size() + 25 * (solution.values.size() + 2 * mesh.nodes.size()) + 1000);
  const auto list = [&](const char* before, std::size_t count, const auto& value) {
    text += before;
    for (std::size_t j = 0; j < count; ++j)
      fmt::format_to(std::back_inserter(text), "{}{}", j == 0 ? '[' : ',', value(j));
    text += ']';
  };
  list(",\n  \"x\": ", mesh.nodes.size(), [&](std::size_t j) { return mesh.x(j); });
  list(",\n  \"steps\": ", mesh.intervals(), [&](std::size_t j) { return mesh.steps[j]; });
  if (mesh.y) {
    list(",\n  \"y\": ", mesh.line(), [&](std::size_t j) { return mesh.y->x(j); });
    list(",\n  \"y_steps\": ", mesh.line() - 1, [&](std::size_t j) { return mesh.y->steps[j]; });
  }
  for (std::size_t i = 0; i < solution.components; ++i) {
    list(i == 0 ? ",\n  \"u\": [\n    " : ",\n    ", mesh.node_count(),
         [&](std::size_t j) { return solution(j, i); });
  }
  text += "\n  ]\n}\n";
  return text;
}

std::string json_text(const ReferenceValues& values) {
  const auto point = [](const ReferenceValues::At& at) {
    Object one;
    one("x", at.x);
    if (!at.y.empty()) one("y", at.y);
    return one("u", each(at.u, [](const Decimal& d) { return d.text; }));
  };
  Object result = document();
  result("unknowns", values.unknowns)("parameters", values.parameters)("digits", values.digits)(
      "derivative", values.derivative)("error_estimate", error_estimate(values));
  if (!values.partial.empty()) result("partial", values.partial);
  if (values.time) result("time", *values.time);
  Json constants = Json::object();
  for (const auto& [name, value] : values.constants) constants[name] = value.text;
  if (!constants.empty()) result("constants", constants);
  if (values.certified) result("certified", true)("error_bound", error_estimate(values));
  return finish(result("points", each(values.points, point)));
}

std::string json_text(const Verification& verification) {
  return finish(of_verification(verification));
}
std::string json_text(const std::vector<CheckInfo>& checks) {
  return finish(document()("checks", each(checks, of_info)));
}
std::string json_text(const BaselineCheck& check) { return finish(of_baseline(check)); }
std::string json_text(const SelfTest& test) { return finish(of_self_test(test)); }

std::string json_text(const Report& report) {
  return finish(document()("version", version())("verdict", to_string(report.verdict()))(
      "command", report.command)("studies", each(report.studies, of_dossier))(
      "self_test", report.self_test ? of_self_test(*report.self_test) : Json()));
}

std::string json_text(
    const std::map<std::string, std::map<std::string, std::string>>& assignments) {
  Object result = document();
  for (const auto& [language, lines] : assignments) result(language.c_str(), lines);
  return finish(result);
}

}  // namespace layercheck::detail
