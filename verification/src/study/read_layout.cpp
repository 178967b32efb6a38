// The section [tables], and the settings that stand for its keys.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "layercheck/internal/counts.hpp"
#include "layercheck/internal/files.hpp"
#include "sections.hpp"
#include "sweep.hpp"

namespace layercheck::detail {
namespace {

std::string one_of(const Typed& value, const std::vector<std::string>& known) {
  for (const std::string& word : known) {
    if (lower_case(word) == lower_case(trim(value.text))) return word;
  }
  throw error_at(value, 0, "this is not one of the choices",
                 fmt::format("Choose from {}.", fmt::join(known, ", ")));
}

/// The last value of each key: the file's, then the command line's.
std::map<std::string, Typed> layout_keys(const Value& document, const Study& study) {
  std::map<std::string, Typed> keys;
  if (const Value* table = document.find("tables")) {
    table->allow_keys({"orders", "transpose", "significant", "split", "refine", "header", "error"});
    for (const Value& item : table->items)
      keys[item.key.text] =
          item.key.text == "transpose" ? Typed{item.boolean() ? "true" : "false"} : item.formula();
  }
  for (const std::string& setting : study.settings) {
    if (!is_layout_setting(setting)) continue;
    const std::size_t dot = setting.find('.');
    const std::size_t equals = std::min(setting.find('='), setting.size() - 1);
    const std::string key = setting.substr(dot + 1, equals - dot - 1);
    keys[key] = {setting.substr(equals + 1), "--" + key};
  }
  return keys;
}

}  // namespace

bool is_layout_setting(const std::string& setting) { return setting.starts_with("tables."); }

void read_layout(const Value& document, Study& study) {
  TableLayout& layout = study.tables;
  for (const auto& [key, value] : layout_keys(document, study)) {
    one_of({key, value.file},
           {"orders", "transpose", "significant", "split", "refine", "header", "error"});
    if (key == "orders") layout.orders = one_of(value, {"uniform", "each", "last"});
    if (key == "transpose") layout.transpose = one_of(value, {"true", "false"}) == "true";
    if (key == "significant") layout.significant = int(read_count(value, 2, 15, "significant"));
    if (key == "split") layout.split = canonical_name(value.text);
    if (key == "header") layout.header = one_of(value, {"M", "dt"});
    if (key == "error") layout.error = one_of(value, {"two-mesh", "nodal", "global"});
    if (key == "refine") layout.refine = trim(value.text) == "t" ? "t" : "x";
  }
}

void check_layout(const Value& document, const Study& study) {
  for (const auto& [key, value] : layout_keys(document, study)) {
    if ((key == "refine" || key == "header") && counts_named("M", study).empty())
      throw error_at(value, 0, "this problem is steady", "Leave this out.");
    if (key == "refine" && trim(value.text) != "x") one_of(value, {study.system.variable, "t"});
    if (key == "split" && std::ranges::count(study.columns, study.tables.split) == 0)
      throw error_at(value, 0, "no column of the table has this parameter",
                     study.columns.empty()
                         ? "Sweep over it."
                         : fmt::format("Choose from {}.", fmt::join(study.columns, ", ")));
  }
}

}  // namespace layercheck::detail
