import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

export default defineConfig(
  { ignores: ['**/dist/', '.scratch/', '**/*.ad.ts', 'test/fixtures/'] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
    rules: { '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }] },
  },
  {
    files: ['{runtime,transform,models,src}/**/*.ts'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  {
    files: ['{runtime,transform,src}/**'],
    rules: {
      'no-restricted-imports': [
        'error',
        { patterns: [{ regex: '^pathwise(/|$)', message: 'Import the module itself, not the package.' }] },
      ],
    },
  },
);
