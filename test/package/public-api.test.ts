/**
 * Holds the package's public names and types, as the built declarations give them. A program written
 * against a release must keep working, so a line of `public-api.txt` may be added but never changed.
 */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { DIST, ROOT } from '../support/programs.js';

const FORMAT =
  ts.TypeFormatFlags.NoTruncation | ts.TypeFormatFlags.UseAliasDefinedOutsideCurrentScope;
const HIDDEN = ts.ModifierFlags.Private | ts.ModifierFlags.Protected;

function describeApi() {
  const manifest = JSON.parse(readFileSync(join(DIST, '..', 'package.json'), 'utf8'));
  const entries = Object.entries<{ types?: string }>(manifest.exports).flatMap(
    ([path, { types }]) =>
      types ? [{ name: join('graphdb-node', path), file: join(DIST, '..', types) }] : [],
  );
  const program = ts.createProgram(
    entries.map(({ file }) => file),
    { strict: true, module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ES2023, types: [] },
  );
  const checker = program.getTypeChecker();
  const text = (type: ts.Type, flags = 0) => checker.typeToString(type, undefined, FORMAT | flags);

  const membersOf = (owner: string, type: ts.Type) =>
    type.getProperties().flatMap((member) => {
      const declaration = member.declarations?.[0];
      const isOurs = declaration?.getSourceFile().fileName.startsWith(DIST);
      if (!isOurs || ts.getCombinedModifierFlags(declaration) & HIDDEN) return [];
      const name = checker.symbolToString(member);
      const optional = member.flags & ts.SymbolFlags.Optional ? '?' : '';
      const described = `${owner}.${name}${optional}: ${text(checker.getTypeOfSymbol(member))}`;
      return name.startsWith('#') ? [] : described;
    });

  const describe = (exported: ts.Symbol) => {
    const { name } = exported;
    const symbol =
      exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
    const [value, type] = [
      checker.getTypeOfSymbol(symbol),
      checker.getDeclaredTypeOfSymbol(symbol),
    ];
    if (symbol.flags & ts.SymbolFlags.TypeAlias) {
      const choices = type.isUnion() ? type.types : [type];
      return choices.map((each) => `type ${name} | ${text(each, ts.TypeFormatFlags.InTypeAlias)}`);
    }
    if (symbol.flags & ts.SymbolFlags.Interface)
      return [`interface ${name}`, ...membersOf(name, type)];
    if (!(symbol.flags & ts.SymbolFlags.Class))
      return [`${name}: ${text(value, ts.TypeFormatFlags.InTypeAlias)}`];
    return [`class ${name}`, ...membersOf(`static ${name}`, value), ...membersOf(name, type)];
  };

  const linesOf = new Map<string, string[]>();
  const names = entries.flatMap(({ name, file }) =>
    checker
      .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)!)!)
      .map((each) => {
        const lines = describe(each);
        linesOf.set(lines.join(), lines);
        return `${name} exports ${each.name}`;
      }),
  );
  return [...new Set([...names.sort(), ...[...linesOf.values()].flat().sort()])].join('\n') + '\n';
}

test('the public API is as it is recorded', async () => {
  await expect(describeApi()).toMatchFileSnapshot(join(ROOT, 'test/package/public-api.txt'));
});
