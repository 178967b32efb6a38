#include "layercheck/detail/schemes.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "layercheck/method.hpp"

namespace layercheck {

std::vector<std::string> scheme_names() {
  std::vector<std::string> names;
  names.reserve(detail::schemes<double>.size());
  for (const auto& scheme : detail::schemes<double>) names.emplace_back(scheme.name);
  return names;
}

namespace detail {

std::size_t scheme_index(const std::string& name) {
  for (std::size_t k = 0; k < schemes<double>.size(); ++k) {
    if (schemes<double>.at(k).name == name) return k;
  }
  throw InputError(fmt::format("unknown scheme \"{}\". {}Choose from {}.", name,
                               did_you_mean(name, scheme_names()),
                               fmt::join(scheme_names(), ", ")));
}

}  // namespace detail
}  // namespace layercheck
