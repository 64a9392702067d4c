// Classes: their members, their constructors and `super`.
import { ts } from 'ts-morph';
import { callFunction, inFrame, inline, restsOf } from './calls.js';
import { constantBinding, CONTENTS, depthOf, newBox, scopeWith } from './captures.js';
import { Scope, type Context } from './context.js';
import { unwrapped } from './convert.js';
import { errorType, isErrorType } from './exceptions.js';
import { lowerExpression, lowerIdentifier, propertyName } from './expressions.js';
import { calledOn, closure, holding, lowerThis } from './functions.js';
import { freeze, newRecord, newRegion, readField, writeField } from './heap.js';
import { hostInstance } from './host/fallback.js';
import { CLASS, classOf, readFrom, defineField } from './instances.js';
import { isCaching, MODULE_STATE } from './module-state.js';
import { isBuilding } from './modules.js';
import { BASE, identityOf, type Callee } from './routines.js';
import { lowerStatement } from './statements.js';
import { freeNames, identifiersIn, isAssigned, isCalled, isStatic } from './syntax.js';
import { known, never, nothing, type Class, type Compound, type Member, type Value } from './values.js';

/** In a constructor's scope: what `super(...)` calls. */
const SUPER_CALL = '[[super]]';

function baseOf(context: Context, node: ts.ClassLikeDeclaration): Value | undefined {
  const [parent] = node.heritageClauses?.find(({ token }) => token === ts.SyntaxKind.ExtendsKeyword)?.types ?? [];
  const base = parent && lowerExpression(context, parent.expression);
  if (!base || base.kind === 'never' || classOf(base) || isErrorType(base)) return base;
  return context.refuse(parent, 'a class can extend only one that has source; hold the other in a field instead');
}

/** The methods and accessors that a class declares itself, either for its instances or as statics. */
function membersOf(
  context: Context,
  node: ts.ClassLikeDeclaration,
  scope: Scope,
  statics: boolean,
): Map<string, Member> {
  const members = new Map<string, Member>();
  for (const element of node.members) {
    if (!(ts.isMethodDeclaration(element) || ts.isAccessor(element)) || !element.body || isStatic(element) !== statics)
      continue;
    const name = propertyName(context, element.name) ?? '';
    const role = ts.isGetAccessor(element) ? 'get' : ts.isSetAccessor(element) ? 'set' : 'value';
    members.set(name, { ...members.get(name), [role]: closure(context, element, scope) });
  }
  return members;
}

/** Gives each field's name and first value, if it has one, in order. */
function eachField(
  context: Context,
  node: ts.ClassLikeDeclaration,
  statics: boolean,
  visit: (name: string, value: Value | undefined, field: ts.Node) => void,
): void {
  for (const field of node.members) {
    if (statics && ts.isClassStaticBlockDeclaration(field)) lowerStatement(context, field.body);
    if (!ts.isPropertyDeclaration(field) || isStatic(field) !== statics) continue;
    if (ts.getCombinedModifierFlags(field) & (ts.ModifierFlags.Ambient | ts.ModifierFlags.Abstract)) continue;
    visit(
      propertyName(context, field.name) ?? '',
      field.initializer && lowerExpression(context, field.initializer),
      field,
    );
  }
}

function constructorOf(
  context: Context,
  node: ts.ClassLikeDeclaration,
  scope: Scope,
  key: string,
  base?: Class,
): Class['initialise'] {
  const written = node.members.filter(ts.isConstructorDeclaration).find(({ body }) => body);
  const properties = written?.parameters.filter((each) => ts.isParameterPropertyDeclaration(each, written)) ?? [];
  const construct: Callee['inline'] = (own, args, call) => {
    const self = own.find('this')!.value!;
    if (self.kind !== 'compound') return never;
    const outer = new Scope(own);
    const parameters = new Scope(outer);
    const setFields = (): void => {
      for (const { name } of properties) {
        const value = context.inScope(parameters, () => lowerIdentifier(context, name as ts.Identifier));
        defineField(context, self, name.getText(), value, name);
      }
      context.inScope(outer, () =>
        eachField(context, node, false, (name, value, field) => defineField(context, self, name, value, field)),
      );
    };
    const callSuper = (given: Value[], at: ts.Node): Value => {
      base?.initialise(self, given, at);
      setFields();
      return self;
    };
    if (!written) {
      inFrame(context, node, call, () => callSuper(args, call));
      return never;
    }
    const superCall = known({ key: SUPER_CALL, name: 'super', variadic: true, depth: () => Infinity, call: callSuper });
    outer.bindings.set(SUPER_CALL, { value: superCall, depth: 0 });
    const result = inline(context, written, parameters, args, call, base ? undefined : setFields);
    if (unwrapped(result).kind !== 'never')
      context.refuse(written, 'a constructor cannot return a value; use a static method');
    return never;
  };
  const rests = written ? restsOf(written) : base ? [true] : [];
  const callee = { node: written ?? node, identity: key, label: node.name?.text ?? '', rests, inline: construct };
  return (self, args, call) =>
    void callFunction(
      context,
      { ...callee, scope: scopeWith(context, { this: self }, scope), names: ['this'] },
      args,
      call,
    );
}

export function classValue(context: Context, node: ts.ClassLikeDeclaration): Value {
  const decorated = [node, ...node.members].find((each) => ts.canHaveDecorators(each) && ts.getDecorators(each));
  if (decorated) return context.refuse(decorated, 'decorators cannot be compiled; wrap the function by hand');
  const extended = baseOf(context, node);
  if (extended?.kind === 'never') return never;
  if (extended && isErrorType(extended)) return errorType(node.name?.text ?? 'an error', node);
  const base = classOf(extended);
  const scope = scopeWith(context, extended ? { [BASE]: extended } : {}, context.scope);
  const [key, name] = [context.keyOf(node, 'class'), node.name?.text ?? 'a class'];
  const statics = membersOf(context, node, scope, true);
  const own: Class = {
    lineage: [key, ...(base?.lineage ?? [])],
    isMadeInLoop: context.loopDepth > 0,
    members: new Map([...(base?.members ?? []), ...membersOf(context, node, scope, false)]),
    findStatic: (wanted) => statics.get(wanted) ?? base?.findStatic(wanted),
    initialise: constructorOf(context, node, scope, key, base),
  };
  let depth = Math.max(...[...freeNames(context.checker, node), BASE].map((each) => depthOf(scope.find(each))));
  const ofModule = context.inModule;
  const isShared = (): boolean => ofModule && !isBuilding(context, node);
  const isAssignedTo = (field: string): boolean =>
    context.facts.at(`assigned ${identityOf(node)} ${field}`, () =>
      context.files.some((file) =>
        identifiersIn(file).some(
          ({ text, parent }) => text === field && ts.isPropertyAccessExpression(parent) && isAssigned(parent),
        ),
      ),
    );
  /** A static field that is assigned to. */
  const variable = (box: Compound, at: ts.Node): Member => ({
    get: holding(context, at, name, [], (_held, _args, use) =>
      freeze(context, readField(context, box, CONTENTS, use), isShared()),
    ),
    set: holding(context, at, name, [], (_held, [given], use) => {
      if (isShared() && !isCaching(context.checker, use)) return context.refuse(use, MODULE_STATE);
      writeField(context, box, CONTENTS, given, use);
      return nothing;
    }),
  });
  const value: Value = known({
    key,
    name,
    depth: () => depth,
    class: own,
    source: node,
    construct: (args, call) => {
      const hosted = hostInstance(context, value, node, args, call);
      if (hosted) return hosted;
      const self = newRecord(context, newRegion(context, call, 'record'), new Map([[CLASS, value]]), call);
      own.initialise(self, args, call);
      return self;
    },
    member: (wanted, at) => {
      const member = own.findStatic(wanted);
      if (!member)
        return wanted === 'name'
          ? context.string(name)
          : context.refuse(at, `${name} has no static member '${wanted}'`);
      return freeze(context, readFrom(context, member, value, at), isShared() && member.value !== undefined);
    },
  });
  if (node.name) scope.bindings.set(node.name.text, { value, depth: 0 });
  context.inScope(scopeWith(context, { this: value }, scope), () =>
    eachField(context, node, true, (field, first = nothing, at) => {
      const box = isAssignedTo(field) ? newBox(context, at, first, field) : undefined;
      statics.set(field, box ? variable(box, at) : { value: first });
      depth = Math.max(depth, constantBinding(context, box ?? first).depth);
    }),
  );
  return value;
}

/** `super`, to be called or to have a member read. */
export function superValue(context: Context, node: ts.Node): Value {
  const { scope } = context;
  if (isCalled(node)) return scope.find(SUPER_CALL)?.value ?? never;
  const [base, self] = [classOf(scope.find(BASE)?.value), lowerThis(context, node)];
  const member = (name: string, at: ts.Node): Value => {
    const found = self.kind === 'known' ? base?.findStatic(name) : base?.members.get(name);
    if (!found) return context.refuse(at, `the base class has no method '${name}'; write this.${name}`);
    const read = readFrom(context, found, self, at);
    return found.get ? read : calledOn(read, self);
  };
  return known({ key: context.keyOf(node, 'super'), name: 'super', member });
}
