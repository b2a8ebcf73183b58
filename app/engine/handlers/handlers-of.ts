import type { Handlers, Method } from '../../core/contract/api.ts';

/** The handlers of the requests in some areas, such as `view`. The host answers `files.takeWaiting` itself. */
export type HandlersOf<Area extends string> = Pick<
  Handlers,
  Exclude<Extract<Method, `${Area}.${string}`>, 'files.takeWaiting'>
>;
