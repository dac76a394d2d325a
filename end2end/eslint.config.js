import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import typescript from "typescript-eslint";

export default defineConfig(globalIgnores(["playwright-report", "test-results"]), js.configs.recommended, {
  files: ["**/*.ts"],
  // The rules that use types catch a forgotten `await`, which would let an assertion pass unchecked.
  extends: [typescript.configs.recommendedTypeChecked],
  languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
  // Playwright needs `({}, use)` for a fixture that depends on no other.
  rules: { "no-empty-pattern": ["error", { allowObjectPatternsAsParameters: true }] },
});
