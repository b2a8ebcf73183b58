import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';

/** Any port, so that an SSH tunnel works. A name that an attacker has pointed at 127.0.0.1 is not among these. */
const LOOPBACK_HOST = /^(?:127\.0\.0\.1|localhost|\[::1\])(?::\d{1,5})?$/i;

/** The request's URL; null if it is addressed to another host or comes from another site's page. */
export function trustedUrl({ headers: { host = '', origin }, url = '' }: IncomingMessage): URL | null {
  if (!LOOPBACK_HOST.test(host) || !url.startsWith('/')) return null;
  if (origin !== undefined && origin !== `http://${host}`) return null;
  return URL.parse(`http://${host}${url}`);
}

export function hasToken(url: URL, token: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(digest(url.searchParams.get('token') ?? ''), digest(token));
}
