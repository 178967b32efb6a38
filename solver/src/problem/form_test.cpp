#include "layercheck/internal/form.hpp"

#include "fixtures.hpp"

namespace layercheck::fixtures {
namespace {

detail::Form form_of(const std::string& equation) {
  Scope scope{{{"mu", 3}, {"c", 2}}};
  for (const char* name : {"a", "b", "f"}) scope.functions[name] = parse_formula("1 + x");
  return {{{equation}}, {{"u(0) = u(1) = 0"}}, scope, {"a", "b", "c", "f", "mu"}};
}

std::string free_names(const std::string& equation) {
  std::string names;
  for (const char* name : {"a", "b", "c", "f", "mu"})
    names += form_of(equation).is_free(name) ? name : "";
  return names;
}

TEST(Form, FreesANameOnlyWhereItIsAWholeTerm) {
  EXPECT_EQ(free_names("-u'' - mu*a*u' + b*u = f"), "abf");
  EXPECT_EQ(free_names("-u'' - (a*u)' + b(0)*u = f + 1"), "");
  EXPECT_EQ(free_names("-a*u'' + x*b*u + f*u^3 = c"), "c");
  EXPECT_EQ(free_names("-u'' + a*u' + a*u = c*f"), "f");
}

TEST(Form, ReadsTheFunctionsOfAnotherProblemInTheStudysSigns) {
  const Bindings found =
      form_of("-u'' - mu*a*u' + b*u = f")
          .functions_in(system_of({"u'' + 6*x*u' - 5*u = 7"}, {"u(0) = u(1) = 0"}), {{"mu", 3}});
  EXPECT_EQ(at(found.at("a"), 0.5), 1);
  EXPECT_EQ(at(found.at("b"), 0.5), 5);
  EXPECT_EQ(at(found.at("f"), 0.5), -7);
}

}  // namespace
}  // namespace layercheck::fixtures
