#include "layercheck/baseline.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <nlohmann/json.hpp>

#include "layercheck/internal/counts.hpp"
#include "layercheck/internal/files.hpp"
#include "layercheck/internal/statements.hpp"
#include "layercheck/internal/typed_scheme.hpp"
#include "layercheck/limits.hpp"
#include "published.hpp"
#include "solvers/calls.hpp"

namespace layercheck {

using Json = nlohmann::ordered_json;

namespace {

// Another compiler or maths library moves a cell by rounding alone, far below this; any change
// of method that matters moves it by far more.
constexpr double relative_tolerance = 1e-6;
// A cell is the difference of two solutions, and the finer has four times the rounding.
constexpr double roundings = 5;
// The bound on rounding is pessimistic, and must never let every value pass. So it counts for at
// most this share of a column's largest cell, unless that is itself at the level of rounding.
constexpr double most_rounding = 0.01;
constexpr double least_rounding = 1e-11;

/// What the numbers mean. Comments, layout and the title are free to change.
Json identity_of(const Study& study, const Subject& subject) {
  Json identity;
  // Format 1 keeps every kind of side condition under one key.
  for (const detail::Statements& statements : detail::statements_of(study.system)) {
    for (const std::string& typed : statements.lines())
      identity[statements.key == "equations" ? "equations" : "boundary"].push_back(typed);
  }
  const std::vector<std::size_t> time_steps = detail::counts_named("M", study);
  if (!time_steps.empty())
    identity["boundary"].push_back(fmt::format(
        "t <= {}, in {} steps", to_string(study.system.duration), fmt::join(time_steps, ", ")));
  identity["methods"] = Json::array();
  for (std::size_t k = 0; k < study.methods.size() && subject.capabilities().follows_method();
       ++k) {
    const MethodChoice& choice = study.methods[k];
    std::string text = choice.method.scheme + " on " + choice.method.mesh;
    for (const auto& [name, value] : {std::pair{"alpha", choice.alpha},
                                      {"beta", choice.beta},
                                      {"sigma", std::optional(choice.sigma.value_or(2))},
                                      {"x", choice.method.mesh_function}}) {
      if (value) text += fmt::format(", {} = {}", name, to_string(*value));
    }
    for (const Formula& point : choice.method.transition_points)
      text += ", through " + to_string(point);
    if (!time_steps.empty()) text += ", with " + choice.method.stepper;
    if (choice.method.monitor)
      text += ", for " + detail::monitor_text(*choice.method.monitor, study.system);
    if (choice.method.monitor_ratio != Method{}.monitor_ratio)
      text += fmt::format(", to a ratio of {}", choice.method.monitor_ratio);
    if (const auto [x, t] = choice.method.extrapolate; x + t > 0)
      text += fmt::format(", extrapolated from orders {} and {}", x, t);
    if (const auto& typed = choice.method.typed) {
      for (const detail::SchemeLine& line : lines_of(*typed)) {
        std::string remark = line.remark;
        std::erase(remark, ' ');
        text += fmt::format("; {} = {} {}", to_string(line.left), to_string(line.right), remark);
      }
      text += fmt::format("; degree {}", typed->text.degree);
    }
    identity["methods"].push_back(text);
  }
  return identity;
}

/// A baseline is not about how its tables are shown.
std::vector<Table> plain_tables(Study study, const Subject& subject, const ErrorMeasure& measure) {
  study.tables = {};
  return make_tables(study, subject, measure);
}

std::string line(const Json& value) {
  return value.dump(-1, ' ', false, Json::error_handler_t::replace);
}

bool same_parameters(const Json& stored, const std::map<std::string, double>& parameters) {
  return stored.size() == parameters.size() &&
         std::ranges::all_of(parameters, [&](const auto& entry) {
           return stored.contains(entry.first) &&
                  std::abs(stored[entry.first].template get<double>() - entry.second) <=
                      1e-14 * std::abs(entry.second);
         });
}

void compare_table(const Json& stored, const Table& table, const Study& study,
                   const std::string& prefix, BaselineCheck& result) {
  const auto N = stored.at("N").get<std::vector<std::size_t>>();
  const auto relative = stored.at("relative_tolerance").get<double>();
  if (!(relative >= 0 && relative < 1)) {
    result.problems.emplace_back("the baseline's relative_tolerance must be from 0 to below 1");
  }
  if (N != table.N) {
    result.problems.push_back(fmt::format("the study has changed: N was {} and is now {}",
                                          fmt::join(N, ", "), fmt::join(table.N, ", ")));
  }
  std::vector<bool> matched(stored.at("rows").size());
  for (std::size_t r = 0; r < table.rows.size(); ++r) {
    const std::string label = prefix + study.describe(study.rows[r]);
    std::size_t s = 0;
    while (s < matched.size() && (matched[s] || !same_parameters(stored["rows"][s].at("parameters"),
                                                                 table.rows[r].parameters)))
      ++s;
    if (s == matched.size()) {
      result.problems.push_back("the baseline has no row for " + label +
                                "; the study has changed or the row is missing");
      continue;
    }
    matched[s] = true;
    const Json& values = stored["rows"][s].at("values");
    for (std::size_t k = 0; k < table.N.size(); ++k) {
      const auto c = std::size_t(std::ranges::find(N, table.N[k]) - N.begin());
      if (c == N.size()) continue;
      if (c >= values.size() || !values[c].is_number()) {
        result.problems.push_back(fmt::format(
            "the baseline's cell for {}, `N = {}` is missing or not a number", label, N[c]));
        continue;
      }
      const auto expected = values[c].get<double>();
      result.cells.push_back(
          {label, std::to_string(N[c]), fmt::format("{:.6e}", expected), expected,
           table.rows[r].values[k],
           relative * expected + stored.at("absolute_tolerance").at(c).get<double>()});
    }
  }
  for (std::size_t s = 0; s < matched.size(); ++s) {
    if (!matched[s])
      result.problems.push_back("the study no longer has the row " +
                                line(stored["rows"][s].at("parameters")));
  }
}

BaselineCheck check_recorded(const Study& study, const Subject& subject, const Json& stored,
                             const std::optional<ErrorMeasure>& asked) {
  BaselineCheck result;
  const ErrorMeasure recorded{parse_error_kind(stored.at("error").get<std::string>()),
                              stored.value("norm", "max"), stored.value("parts", std::size_t{2})};
  if (asked && asked->kind != recorded.kind)
    result.problems.push_back(fmt::format("the baseline holds {} errors, not {}",
                                          to_string(recorded.kind), to_string(asked->kind)));
  if (asked && !asked->norm.empty() && asked->norm != recorded.norm)
    result.problems.push_back(
        fmt::format("the baseline is in the {} norm, not {}", recorded.norm, asked->norm));
  if (asked && asked->parts != 0 && asked->parts != recorded.parts)
    result.problems.push_back(
        fmt::format("the baseline has {} parts, not {}", recorded.parts, asked->parts));
  const Json identity = identity_of(study, subject);
  for (const auto& [key, now] : identity.items()) {
    const Json& then = stored.at("study").at(key);
    // A baseline of our solver may be held against the user's, and the reverse.
    if (then == now || (key == "methods" && (then.empty() || now.empty()))) continue;
    result.problems.push_back(fmt::format("the study has changed: its {} were {} and are now {}",
                                          key, detail::printable(line(then)), line(now)));
  }
  const std::vector<Table> tables = plain_tables(study, subject, recorded);
  if (tables.size() != stored.at("tables").size())
    result.problems.emplace_back("the number of methods has changed");
  for (std::size_t t = 0; t < std::min(tables.size(), stored["tables"].size()); ++t) {
    compare_table(stored["tables"][t], tables[t], study,
                  tables.size() > 1 ? detail::printable(tables[t].method.name) + ", " : "", result);
  }
  return result;
}

}  // namespace

bool BaselineCheck::passed() const {
  return problems.empty() && !cells.empty() && std::ranges::none_of(cells, &Cell::moved);
}

std::string record_baseline(const Study& study, const Subject& subject, ErrorKind kind) {
  return record_baseline(study, subject, ErrorMeasure{kind});
}

std::string record_baseline(const Study& study, const Subject& subject,
                            const ErrorMeasure& measure) {
  const ErrorMeasure full = measure.completed(study);
  std::string more = full.norm == "max" ? "" : fmt::format("\n  \"norm\": \"{}\",", full.norm);
  if (full.kind == ErrorKind::refined) more = fmt::format("\n  \"parts\": {},", full.parts);
  // Laid out by hand, one row to a line, so that a diff shows the rows that moved.
  std::string text = fmt::format(
      "{{\n  \"format\": 1,\n  \"kind\": \"layercheck baseline\",\n  \"error\": \"{}\",{}\n  "
      "\"study\": {},\n  \"tables\": [",
      to_string(full.kind), more,
      fmt::join(detail::split(identity_of(study, subject).dump(2), '\n'), "\n  "));
  std::vector<std::string> blocks;
  for (const Table& table : plain_tables(study, subject, full)) {
    std::vector<double> absolute;
    for (std::size_t k = 0; k < table.N.size(); ++k) {
      absolute.push_back(std::min(roundings * table.rounding[k],
                                  std::max(most_rounding * table.uniform[k], least_rounding)));
    }
    std::vector<std::string> rows;
    for (const Table::Line& row : table.rows) {
      rows.push_back(fmt::format(R"(        {{"parameters": {}, "values": [{:.8e}]}})",
                                 line(row.parameters), fmt::join(row.values, ", ")));
    }
    blocks.push_back(
        fmt::format("\n    {{\n      \"N\": [{}],\n      \"relative_tolerance\": {},\n      "
                    "\"absolute_tolerance\": [{:.1e}],\n      \"rows\": [\n{}\n      ]\n    }}",
                    fmt::join(table.N, ", "), relative_tolerance, fmt::join(absolute, ", "),
                    fmt::join(rows, ",\n")));
  }
  return text + fmt::format("{}\n  ]\n}}\n", fmt::join(blocks, ","));
}

bool is_recorded_baseline(const std::string& bytes) {
  return bytes.find("\"layercheck baseline\"") != std::string::npos;
}

std::optional<ErrorKind> recorded_kind(const std::string& bytes) {
  // Searched, not parsed: a merge conflict is a usual reason to record again.
  for (const ErrorKind kind : {ErrorKind::two_mesh, ErrorKind::bisected, ErrorKind::nodal,
                               ErrorKind::global, ErrorKind::refined}) {
    if (bytes.find("\"error\": \"" + to_string(kind) + '"') != std::string::npos) return kind;
  }
  return std::nullopt;
}

std::optional<ErrorMeasure> recorded_measure(const std::string& bytes) {
  const std::optional<ErrorKind> kind = recorded_kind(bytes);
  if (!kind) return std::nullopt;
  ErrorMeasure measure{*kind, "max"};
  for (const std::string& name : norm_names()) {
    if (bytes.find("\"norm\": \"" + name + '"') != std::string::npos) measure.norm = name;
  }
  for (std::size_t parts = 2; parts <= limits::parts && kind == ErrorKind::refined; ++parts) {
    if (bytes.find(fmt::format("\"parts\": {},", parts)) != std::string::npos)
      measure.parts = parts;
  }
  return measure;
}

BaselineCheck check_baseline(const Study& study, const std::vector<Subject>& subjects,
                             const std::filesystem::path& file,
                             const std::optional<ErrorMeasure>& asked) {
  std::string text = detail::read_bytes(file, 64 * limits::study_bytes);
  text = detail::in_context({file.string() + ": "}, [&] { return detail::decode_text(text); });
  try {
    // LaTeX may begin with a brace too.
    if (const std::string start = detail::trim(text);
        !start.starts_with('{') || start.starts_with("{\\")) {
      return detail::check_published(study, subjects, {text, file.string()}, asked);
    }
    const Json stored = Json::parse(text);
    if (const auto format = stored.at("format").get<int>(); format != 1) {
      throw InputError(fmt::format(
          "{} has format {}, and this release reads format 1 only. Use a newer layercheck.",
          file.string(), format));
    }
    if (subjects.size() != 1)
      throw InputError("a recorded baseline is of one solver. Check each against its own --file.");
    return check_recorded(study, subjects[0], stored, asked);
  } catch (const Json::exception& error) {
    const std::string cause = error.what();  // after the library's own code in brackets
    throw InputError(fmt::format("{} is not a whole baseline:{}. Restore it, or record it again.",
                                 file.string(),
                                 detail::printable(cause.substr(cause.find(']') + 1))));
  } catch (const WrongAnswer& error) {
    return {{}, {error.what()}};
  }
}

BaselineCheck check_baseline(const Study& study, const Subject& subject,
                             const std::filesystem::path& file, std::optional<ErrorKind> kind) {
  return check_baseline(study, std::vector{subject}, file,
                        kind ? std::optional(ErrorMeasure{*kind}) : std::nullopt);
}

BaselineCheck check_baseline(const Study& study, const Subject& subject,
                             const std::filesystem::path& file, const ErrorMeasure& measure) {
  return check_baseline(study, std::vector{subject}, file, std::optional(measure));
}

}  // namespace layercheck
