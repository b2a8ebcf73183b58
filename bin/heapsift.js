#!/usr/bin/env node
import { launch, requireBuilt } from './launcher.js';

const bundle = new URL('../dist/node/cli.mjs', import.meta.url);
requireBuilt(bundle);
launch(bundle);
