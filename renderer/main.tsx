import './styles/tokens.css';
import './styles/base.css';
import { createRoot } from 'react-dom/client';
import { App } from './shell/app.tsx';
import { followHost } from './shell/follow-host.ts';
import { listenForCommands } from './shell/keyboard.ts';

followHost();
listenForCommands();
createRoot(document.querySelector('#root')!).render(<App />);
