import type { Handlers, HostMethod, Method } from '../../core/contract/api.ts';

/** The handlers of the requests in some areas, such as `view`. */
export type HandlersOf<Area extends string> = Pick<Handlers, Exclude<Extract<Method, `${Area}.${string}`>, HostMethod>>;
