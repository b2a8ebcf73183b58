import { requestSchemas, type Method } from '../core/contract/api.ts';
import { clientEnvelopeSchema, type ClientEnvelope } from '../core/contract/envelopes.ts';
import { HeapsiftError } from '../core/errors.ts';

/** Null for what is no envelope. It has no id to answer to. */
export function parseEnvelope(json: string): ClientEnvelope | null {
  try {
    return clientEnvelopeSchema.parse(JSON.parse(json));
  } catch {
    return null;
  }
}

export function checkRequest(method: string, params: unknown): { method: Method; params: unknown } {
  if (!Object.hasOwn(requestSchemas, method)) throw new HeapsiftError(`There is no request named "${method}".`);
  const parsed = requestSchemas[method as Method].safeParse(params);
  if (parsed.success) return { method: method as Method, params: parsed.data };
  const { message, path } = parsed.error.issues[0]!;
  // The schemas' own messages are sentences for the user. Zod's have no full stop, and need to say where.
  throw new HeapsiftError(message.endsWith('.') ? message : `${[method, ...path].map(String).join(' ')}: ${message}.`);
}
