#!/usr/bin/env node
import { existsSync } from 'node:fs';
import { fail, launch } from './launcher.js';

const bundle = new URL('../dist/node/cli.mjs', import.meta.url);
if (!existsSync(bundle)) fail('this copy is not built. Run "npm run build" in its folder.');
launch(bundle);
