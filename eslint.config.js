import js from '@eslint/js';
import { createNodeResolver, importX } from 'eslint-plugin-import-x';
import reactHooks from 'eslint-plugin-react-hooks';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

/** The modules of `src/`, lowest first. Each may import only those before it. */
const MODULES = [
  'base',
  'object-store',
  'values',
  'wal',
  'election',
  'storage',
  'graph',
  'cypher',
  'interchange',
  'entities',
  'engine',
  'security',
  'library',
  'replication',
  'server/archive',
  'server/entity-api',
  'server/http',
  'server/bolt',
  'server/node',
  'server/daemon',
  'client',
  'cli',
  'console',
];

/** Modules held to less than their place in the list would allow. */
const ALLOWED = {
  election: [],
  interchange: MODULES.slice(0, MODULES.indexOf('cypher')),
  client: ['base', 'values'],
  cli: ['base', 'object-store', 'values', 'storage', 'cypher', 'interchange', 'client'],
  console: ['base', 'values'],
};

/** The one part of the CLI that may open a database itself, and so use every layer under a server. */
const MCP = {
  folder: 'cli/mcp',
  allowed: [...MODULES.slice(0, MODULES.indexOf('replication')), 'client', 'cli'],
};

const zone = (target, allowed) => ({
  target,
  from: './src',
  except: allowed.map((other) => `./${other}`),
  message: 'Imports point down the list of modules in eslint.config.js.',
});

const zones = [
  ...MODULES.map((name, position) =>
    zone(name === 'cli' ? './src/cli/{*.ts,!(mcp)/**}' : `./src/${name}`, [
      name,
      ...(ALLOWED[name] ?? MODULES.slice(0, position)),
    ]),
  ),
  zone(`./src/${MCP.folder}`, MCP.allowed),
];

export default defineConfig(
  { ignores: ['dist'] },
  js.configs.recommended,
  {
    files: ['**/*.js'],
    languageOptions: { globals: { console: 'readonly', process: 'readonly', URL: 'readonly' } },
  },
  {
    files: ['{src,cmd,deploy}/**/*.{ts,tsx}'],
    extends: [tseslint.configs.strictTypeChecked, tseslint.configs.stylisticTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts', '.tsx'],
      'import-x/parsers': { '@typescript-eslint/parser': ['.ts', '.tsx'] },
      'import-x/resolver-next': [
        createNodeResolver({ extensionAlias: { '.js': ['.ts', '.tsx', '.js'] } }),
      ],
    },
    rules: {
      eqeqeq: 'error',
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
      'import-x/no-restricted-paths': ['error', { zones }],
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': [
        'error',
        { ignoreArrowShorthand: true, ignoreVoidReturningFunctions: true },
      ],
      // With noUncheckedIndexedAccess, `!` is how a loop says that its index is in range.
      '@typescript-eslint/no-non-null-assertion': 'off',
    },
  },
  { files: ['src/console/**/*.{ts,tsx}'], extends: [reactHooks.configs.flat.recommended] },
  {
    // Across a yield, V8 makes a real iterator of `for…of`, which doubles the cost of a tight loop.
    files: ['src/cypher/runtime/**/*.ts'],
    rules: { '@typescript-eslint/prefer-for-of': 'off' },
  },
  {
    files: ['test/**/*.{ts,mts}'],
    extends: [tseslint.configs.recommended],
  },
);
