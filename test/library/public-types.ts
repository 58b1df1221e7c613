// Finds the types that a package's signatures mention and that its users cannot import.

import { SyntaxKind } from 'typescript/ast';
import { API, SymbolFlags } from 'typescript/sync';

/** `keysFrom` takes one of these from a job that has read the list already. A program cannot make one. */
const INTERNAL = ['KeySet'];

const isHidden = (node) =>
  node.modifiers?.some(({ kind }) => kind === SyntaxKind.PrivateKeyword || kind === SyntaxKind.ProtectedKeyword);

/** `entry` is the package's index.d.ts, and `folder` a part of the path that all of its declarations have. */
export function unexportedTypes(entry, folder) {
  const api = new API({ cwd: process.cwd() });
  try {
    const program = api.createProgram([entry], { types: [] });
    const { checker } = program.getProject();
    const resolve = (symbol) => (symbol.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
    const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry))).map(resolve);
    const seen = new Set();
    const missing = new Set();

    function follow(symbol) {
      if (seen.has(symbol)) return;
      seen.add(symbol);
      for (const declaration of symbol.declarations) visit(declaration.resolve());
    }

    /** A base's members are part of the type that extends it, so a base needs no name of its own. */
    function mention(name, needsName) {
      const found = checker.getSymbolAtLocation(name);
      const symbol = found && resolve(found);
      const path = symbol?.declarations[0]?.path;
      if (!path?.includes(folder) || symbol.flags & SymbolFlags.TypeParameter) return;
      if (INTERNAL.includes(symbol.name)) return;
      if (needsName && !exported.includes(symbol)) missing.add(`${symbol.name} in ${path.split(folder)[1]}`);
      follow(symbol);
    }

    /** `Source['format']` shows a user only that member's type. */
    function visitMember({ objectType, indexType }) {
      const name = indexType.literal?.text;
      if (name === undefined) return visit(objectType, true);
      follow(checker.getPropertyOfType(checker.getTypeAtLocation(objectType), name));
    }

    function visit(node, isBase = false) {
      if (isHidden(node)) return;
      if (node.kind === SyntaxKind.IndexedAccessType) return visitMember(node);
      if (node.kind === SyntaxKind.TypeReference) mention(node.typeName, !isBase);
      if (node.kind === SyntaxKind.ImportType && node.qualifier) mention(node.qualifier, !isBase);
      if (node.kind === SyntaxKind.ExpressionWithTypeArguments) mention(node.expression, false);
      const opensBase = node.kind === SyntaxKind.HeritageClause;
      const keepsBase = isBase && node.kind !== SyntaxKind.TypeLiteral;
      node.forEachChild((child) => void visit(child, opensBase || keepsBase));
    }

    for (const symbol of exported) follow(symbol);
    return [...missing].sort();
  } finally {
    api.close();
  }
}
