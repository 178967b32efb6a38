#include "names.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <bit>

#include "layercheck/internal/files.hpp"

namespace layercheck::detail {
namespace {

/// Puts the unknowns in the study's order. Throws if a name says otherwise than its place.
void order_unknowns(std::vector<std::size_t>& places, const std::vector<std::string>& names,
                    const Roles& roles) {
  const auto count = std::ptrdiff_t(std::min(roles.unknowns.size(), places.size()));
  std::vector<std::size_t> by_name;
  for (const std::string& unknown : roles.unknowns) {
    const auto found = std::find_if(places.begin(), places.begin() + count, [&](std::size_t k) {
      return roles.stands_for(names[k], unknown);
    });
    if (found != places.begin() + count) by_name.push_back(*found);
  }
  if (std::set(by_name.begin(), by_name.end()).size() == roles.unknowns.size())
    std::ranges::copy(by_name, places.begin());
  for (std::size_t i = 0; i < places.size(); ++i) {
    const std::string& name = names[places[i]];
    const bool in_place =
        (i < roles.unknowns.size() && roles.stands_for(name, roles.unknowns[i])) ||
        (i == 0 && (lower_case(name) == "u" || places.size() == 1));
    if (roles.names_a_solution(name) && !in_place)
      throw InputError(fmt::format(
          "--outputs has {} where {}. List the unknowns as {}, and write _ for another result of a "
          "function or another column.",
          printable(name),
          i < roles.unknowns.size() ? roles.unknowns[i] + " is expected"
                                    : printable(names[places[0]]) + " is already the solution",
          fmt::join(roles.unknowns, ", ")));
  }
}

/// The variables of a file.
class Workspace {
 public:
  Workspace(std::vector<Array> arrays, const Roles& roles) : roles_(roles) {
    const bool at_top = std::ranges::any_of(
        arrays, [](const Array& array) { return !is_field(array) && may_be_result(array); });
    for (Array& array : arrays) {
      if (!at_top) array.name.erase(0, array.name.find('.') + 1);  // all is in structs
      (may_be_result(array) && !is_field(array) ? candidates_ : others_)
          .push_back(std::move(array));
    }
  }

  [[nodiscard]] std::vector<Array> in_order() const {
    if (std::ranges::all_of(candidates_, [](const Array& a) { return a.name.starts_with("arr_"); }))
      return by_position();
    const Array* x = called(roles_.variable) != nullptr ? called(roles_.variable) : called("x");
    std::vector<const Array*> coordinates{x};  // null where one is missing
    for (const std::string& name : roles_.further()) coordinates.push_back(coordinate_called(name));
    std::vector<const Array*> rest;
    for (const Array& array : candidates_) {
      if (std::ranges::count(coordinates, &array) == 0 && !is_schemes_matrix(array) &&
          !(roles_.is_further("y") && array.name == "triangles"))
        rest.push_back(&array);
    }
    std::vector<const Array*> solution = named_solution();
    if (solution.empty() || x == nullptr) {
      if (solution.empty()) refuse_unread_solution();
      if (candidates_.size() == 1) return candidates_;
      if (rest.size() != 1) refuse();
      if (x == nullptr) return {*rest[0]};  // a table
      solution = rest;
    }
    std::vector<Array> chosen{*x};
    for (std::size_t c = 1; c < coordinates.size(); ++c) {
      if (coordinates[c] != nullptr)
        chosen.emplace_back(*coordinates[c]).name = roles_.coordinates[c];
    }
    for (const Array* array : solution) chosen.push_back(*array);
    if (const Array* triangles = roles_.is_further("y") ? called("triangles") : nullptr)
      chosen.push_back(*triangles);
    return chosen;
  }

 private:
  static bool is_field(const Array& array) { return array.name.find('.') != std::string::npos; }
  static bool may_be_result(const Array& array) {
    return array.unread.empty() ? array.values.size() > 1 : !array.is_aside;
  }
  /// Over one coordinate, a large square matrix is no solution.
  [[nodiscard]] bool is_schemes_matrix(const Array& array) const {
    return roles_.further().empty() && array.shape.size() == 2 &&
           array.shape[0] == array.shape[1] && array.shape[0] > roles_.unknowns.size() + 1;
  }

  /// One of u and U may well be the exact solution, so neither is taken for the other.
  [[nodiscard]] const Array* called(const std::string& name) const {
    const auto alike = [&](const Array& array) { return roles_.stands_for(array.name, name); };
    if (std::ranges::count_if(candidates_, alike) > 1) refuse();
    const auto found = std::ranges::find_if(candidates_, alike);
    return found == candidates_.end() ? nullptr : &*found;
  }

  /// It may be a lone number, as the time of the only level is.
  [[nodiscard]] const Array* coordinate_called(const std::string& name) const {
    const auto exact = std::ranges::find(candidates_, name, &Array::name);
    if (exact != candidates_.end()) return &*exact;
    const auto lone = std::ranges::find_if(others_, [&](const Array& array) {
      return array.name == name && array.values.size() == 1;
    });
    return called(name) != nullptr || lone == others_.end() ? called(name) : &*lone;
  }

  /// Each unknown by its name, or else U; if there are both, they must hold the same numbers.
  [[nodiscard]] std::vector<const Array*> named_solution() const {
    std::vector<const Array*> each;
    std::vector<double> numbers;
    for (const std::string& unknown : roles_.unknowns) {
      if (called(unknown) == nullptr) continue;
      each.push_back(called(unknown));
      std::ranges::copy(each.back()->values, std::back_inserter(numbers));
    }
    const Array* whole = called("U");
    if (whole == nullptr && !each.empty() && each.size() < roles_.unknowns.size())
      whole = called("u");
    if (each.size() < roles_.unknowns.size())
      return whole == nullptr ? std::vector<const Array*>{} : std::vector{whole};
    // A checksum that ignores the order, since U may be stacked either way round.
    const auto bits = [](const std::vector<double>& values) {
      std::uint64_t sum = 0;
      for (const double value : values) sum += std::bit_cast<std::uint64_t>(value);
      return sum;
    };
    if (whole != nullptr && std::ranges::count(each, whole) == 0 &&
        bits(whole->values) != bits(numbers))
      refuse();
    return each;
  }

  /// No other array is taken in place of one that has the solution's name.
  void refuse_unread_solution() const {
    for (const Array& array : others_) {
      if (!roles_.names_a_solution(array.name.substr(array.name.find('.') + 1))) continue;
      if (is_field(array)) refuse();
      throw InputError(fmt::format(
          "{} is {}. Save the solution as a real array, or name another with --outputs.",
          printable(array.name),
          !array.unread.empty()  ? printable(array.unread)
          : array.values.empty() ? "empty"
                                 : "a single number"));
    }
  }

  [[nodiscard]] std::vector<Array> by_position() const {
    const std::size_t count = candidates_.size();
    refuse_unread_solution();
    if (count != 1 && !roles_.is_further("y") && !roles_.fit(count, 1) &&
        !roles_.fit(count, roles_.unknowns.size()))
      refuse();
    return candidates_;
  }

  [[noreturn]] void refuse() const {
    std::vector<std::string> real;
    std::vector<std::string> unread;
    for (const std::vector<Array>* arrays : {&candidates_, &others_}) {
      for (const Array& array : *arrays) {
        if (array.values.size() > 1) real.push_back(array.name);
        if (!array.unread.empty()) unread.push_back(array.name + ", which is " + array.unread);
      }
    }
    throw InputError(fmt::format(
        "it is ambiguous which of its real arrays ({:.200}) are the mesh and the solution.{} Save "
        "x, and either U or {}; or name them, as in --outputs '{}, U'.",
        real.empty() ? "none" : printable(fmt::to_string(fmt::join(real, ", "))),
        unread.empty() ? ""
                       : fmt::format(" It also holds {:.200}.",
                                     printable(fmt::to_string(fmt::join(unread, "; ")))),
        fmt::join(roles_.unknowns, ", "), fmt::join(roles_.coordinates, ", ")));
  }

  const Roles& roles_;
  std::vector<Array> candidates_;
  std::vector<Array> others_;  // lone numbers, text, structs and their fields
};

/// As u_h, uh, num_u and U_1_approx do at u and u1.
bool hints_at(const std::string& name, const std::string& wanted) {
  static const std::set<std::string> endings{"num", "numerical", "approx", "sol", "computed"};
  const std::string whole = simplified(name);
  const std::string stem = simplified(wanted);
  if (whole.starts_with(stem)) {
    const std::string rest = whole.substr(stem.size());
    if (endings.contains(rest) || rest.empty() || (rest.size() == 1 && rest >= "a")) return true;
  }
  std::string words = name.substr(0, name.find_first_of("(["));
  std::ranges::replace_if(
      words, [](char c) { return std::string_view("^.-{}$ ").find(c) != std::string_view::npos; },
      '_');
  return std::ranges::any_of(split(words, '_'), [&](const std::string& word) {
    return !word.empty() && simplified(word) == stem;
  });
}

/// Whether the fields of a tuple say by themselves which is which.
bool fields_tell(const std::vector<std::string>& fields, const Request& request) {
  const Roles& roles = request.roles;
  if (!request.outputs.empty())
    return std::ranges::all_of(request.outputs, [&](const std::string& name) {
      return std::ranges::count(fields, name) > 0;
    });
  const auto has = [&](const std::string& wanted) {
    return std::ranges::any_of(
        fields, [&](const std::string& name) { return roles.stands_for(name, wanted); });
  };
  // A tuple such as (x, times, u) may hold a coordinate under another name; then its order counts.
  const auto is_renamed = [&](const std::string& coordinate) {
    return !has(coordinate) && fields.size() > roles.unknowns.size() + 1 &&
           (lower_case(fields[0]).starts_with(coordinate) ||
            lower_case(fields[1]).starts_with(coordinate));
  };
  return (has("x") || has(roles.variable)) && std::ranges::all_of(roles.unknowns, has) &&
         std::ranges::none_of(roles.further(), is_renamed);
}

/// The results that --outputs lists, in the order of order_of_outputs and under its names.
std::vector<Array> as_listed(std::vector<Array> arrays, const Request& request,
                             bool are_variables) {
  const std::vector<std::string>& names = request.outputs;
  if (names.empty()) return arrays;
  if (arrays.size() == 1 && names.size() > 1 && arrays[0].unread.empty() &&
      arrays[0].shape.size() == 2 && std::ranges::count(arrays[0].shape, names.size()) > 0)
    arrays = arrays[0].split_along(arrays[0].shape[1] == names.size() ? 1 : 0);
  const std::vector<std::size_t> order = order_of_outputs(names, request.roles, are_variables);
  const bool is_whole_table =
      arrays.size() == 1 && names.size() == 2 && order == std::vector<std::size_t>{0, 1};
  // A script's 'x, *U' gives more results than names.
  if (is_whole_table || (are_variables && arrays.size() > names.size())) return arrays;
  arrays.resize(std::max(arrays.size(), names.size()),
                {.unread = "listed by --outputs, but missing"});
  std::vector<Array> chosen;
  chosen.reserve(order.size());
  for (const std::size_t place : order) {
    chosen.emplace_back(std::move(arrays[place])).name = names[place];
  }
  return chosen;
}

}  // namespace

std::string simplified(const std::string& name) {
  std::string text = name.substr(0, name.find_first_of("(["));
  // Quotes go, but a prime stays: u' is not u.
  const bool quoted = text.starts_with('\'');
  std::erase_if(text, [&](char c) { return c == '_' || c == ' ' || (quoted && c == '\''); });
  if (const std::string ascii = canonical_name(text); !ascii.empty()) text = ascii;
  return lower_case(text);
}

bool suggest_another_order(const std::vector<std::string>& names,
                           const std::vector<std::string>& wanted) {
  const std::size_t count = std::min(names.size(), wanted.size());
  for (std::size_t c = 0; c < count; ++c) {
    // After a column x, a name such as y_x does not mean x.
    for (std::size_t k = hints_at(names[0], wanted[0]) ? 1 : 0; k < wanted.size(); ++k) {
      if (hints_at(names[c], wanted[k]) && !hints_at(names[c], wanted[c])) return true;
    }
  }
  return false;
}

std::vector<Array> as_returned(std::vector<Array> arrays, const Request& request,
                               bool are_variables) {
  are_variables = are_variables || (!arrays.empty() && arrays[0].is_variable);
  if (arrays.empty() || arrays[0].name.empty())
    return as_listed(std::move(arrays), request, are_variables);
  std::vector<std::string> fields;
  std::ranges::transform(arrays, std::back_inserter(fields), &Array::name);
  if (!arrays[0].has_place || fields_tell(fields, request))
    return as_named(std::move(arrays), request);
  const Roles& roles = request.roles;
  const std::vector<std::string> wanted =
      roles.titles(fields.size() - std::min(fields.size() - 1, roles.unknowns.size()));
  if (request.outputs.empty() && roles.unknowns.size() > 1 &&
      fields.size() > roles.unknowns.size() && suggest_another_order(fields, wanted))
    throw InputError(
        fmt::format("the results are called {:.200}, which is not the order {}. Name them in their "
                    "order with --outputs.",
                    printable(fmt::to_string(fmt::join(fields, ", "))), fmt::join(wanted, ", ")));
  for (Array& array : arrays) array.name.clear();
  return as_listed(std::move(arrays), request, are_variables);
}

std::vector<std::size_t> order_of_outputs(const std::vector<std::string>& names, const Roles& roles,
                                          bool are_variables) {
  std::vector<std::size_t> rest;
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (names[k] != "_" && names[k] != "~") rest.push_back(k);
  }
  std::vector<std::size_t> order;
  const auto take = [&](const auto& fits) {
    const auto found = std::ranges::find_if(rest, [&](std::size_t k) { return fits(names[k]); });
    if (found == rest.end()) return false;
    order.push_back(*found);
    rest.erase(found);
    return true;
  };
  const auto is = [](const std::string& wanted) {
    return [wanted](const std::string& name) { return name == wanted; };
  };
  const auto any = [](const std::string&) { return true; };
  // In a script, a later x may well be the solution of A x = b.
  const bool by_name =
      !are_variables || (!rest.empty() && (roles.names_a_solution(names[rest[0]]) ||
                                           roles.is_further(names[rest[0]]) ||
                                           (roles.is_further("y") && names[rest[0]] == "Y")));
  if (!(by_name &&
        (take(is(roles.variable)) || take(is("x")) || (roles.is_further("y") && take(is("X"))))) &&
      !(are_variables && take(any)))
    throw InputError(
        "--outputs has no x. Name the results or the columns in their order, as in --outputs 'U, "
        "_, x'.");
  for (const std::string& coordinate : roles.further()) {
    // Under any other name, it is the one result between x and the solution.
    if (!take([&](const std::string& name) {
          return coordinate == "y" ? roles.stands_for(name, "y") : name == coordinate;
        }) &&
        rest.size() > 1 && !roles.names_a_solution(names[rest[0]]) &&
        (coordinate == "y" || roles.names_a_solution(names[rest[1]])))
      take(any);
  }
  order_unknowns(rest, names, roles);
  order.insert(order.end(), rest.begin(), rest.end());
  return order;
}

std::vector<Array> as_named(std::vector<Array> arrays, const Request& request) {
  if (arrays.size() == 1 && arrays[0].name.empty())
    return as_listed(std::move(arrays), request, false);
  if (request.outputs.empty()) return Workspace(std::move(arrays), request.roles).in_order();
  const auto is_table = [](const Array& array) { return array.values.size() > 1; };
  std::vector<Array> listed;
  for (const std::string& name : request.outputs) {
    const auto found = std::ranges::find(arrays, name, &Array::name);
    if (found == arrays.end() && std::ranges::count_if(arrays, is_table) == 1)
      return as_listed({*std::ranges::find_if(arrays, is_table)}, request, false);
    if (found == arrays.end()) {
      std::vector<std::string> names;
      std::ranges::transform(arrays, std::back_inserter(names), &Array::name);
      throw InputError(fmt::format("it holds no {}, only {:.200}. Correct --outputs.",
                                   printable(name),
                                   printable(fmt::to_string(fmt::join(names, ", ")))));
    }
    listed.push_back(*found);
  }
  return as_listed(std::move(listed), request, true);
}

}  // namespace layercheck::detail
