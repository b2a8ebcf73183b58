// Loaded before any schema is made: zod would try `eval`, which the content security policy forbids and reports.
import { z } from 'zod';

z.config({ jitless: true });
