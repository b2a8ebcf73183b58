import './no-eval.ts';
import './styles/tokens.css';
import './styles/base.css';
import { createRoot } from 'react-dom/client';
import { listenForPaste } from './files/paste.ts';
import { App } from './shell/app.tsx';
import { followHost } from './shell/follow-host.ts';
import { listenForCommands } from './shell/keyboard.ts';

followHost();
listenForCommands();
listenForPaste();
createRoot(document.querySelector('#root')!).render(<App />);
