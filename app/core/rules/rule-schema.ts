import { z } from 'zod';
import { HeapsiftError } from '../errors.ts';
import { ACTIONS, FIELDS, findName, MATCHES } from './fields.ts';
import { valueProblem, type Rule, type RuleSet } from './rule.ts';

function looseName<Name extends string>(names: readonly Name[], what: string): z.ZodType<Name, string> {
  return z.string({ error: `The ${what} is missing.` }).transform((written, context) => {
    const name = findName(names, written);
    if (name === undefined) context.addIssue(`"${written}" is not a known ${what}. Use one of: ${names.join(', ')}.`);
    return name ?? z.NEVER;
  });
}

const valueSchema = z.union(
  [
    z.string(),
    z
      .number()
      .refine((value) => Math.abs(value) <= Number.MAX_SAFE_INTEGER, 'A number this large must be written in quotes.')
      .transform(String),
  ],
  { error: 'The value must be text or a number.' },
);

/** Unknown keys are refused: a misspelt `enabled` would otherwise hide allocations unnoticed. */
export const ruleSchema: z.ZodType<Rule, unknown> = z
  .strictObject({
    field: looseName(FIELDS, 'field'),
    match: looseName(MATCHES, 'match'),
    value: valueSchema,
    action: looseName(ACTIONS, 'action'),
    enabled: z.boolean().default(true),
    caseSensitive: z.boolean().optional(),
  })
  .superRefine((rule, context) => {
    const problem = valueProblem(rule);
    if (problem !== null) context.addIssue(problem);
  });

export const ruleSetSchema: z.ZodType<RuleSet, unknown> = z.object({
  rules: z.array(ruleSchema, { error: 'It needs a "rules" list.' }),
  mode: z.literal('first-match', { error: 'The mode must be "first-match", or left out.' }).optional(),
  otherwise: looseName(ACTIONS, 'action').optional(),
});

/** Reads the text of a rules file. `name` is for messages. */
export function parseRulesFile(text: string, name: string): RuleSet {
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch (error) {
    throw new HeapsiftError(`${name} is not valid JSON: ${(error as Error).message}`);
  }
  const parsed = ruleSetSchema.safeParse(json);
  if (parsed.success) return parsed.data;
  const { path, message } = parsed.error.issues[0]!;
  throw new HeapsiftError(`${name}${typeof path[1] === 'number' ? `, rule ${path[1] + 1}` : ''}: ${message}`);
}
