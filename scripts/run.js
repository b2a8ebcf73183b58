// Every npm script starts here, whatever the system's Node is.
import { launch } from '../bin/launcher.js';

launch(new URL('./tasks.ts', import.meta.url));
