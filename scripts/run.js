// Every npm script starts here, whatever the system's Node is.
import { endWithParent, launch } from '../bin/launcher.js';

// A signal sent to npm reaches only the shell between it and this script.
endWithParent(process.ppid);
launch(new URL('./tasks.ts', import.meta.url));
