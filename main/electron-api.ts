// The part of Electron that Heapsift uses. `main.ts` and `preload.ts` pass in the real thing, and tests a stand-in.
import type {
  App,
  BrowserWindow,
  BrowserWindowConstructorOptions,
  ContextBridge,
  Dialog,
  Display,
  IpcMain,
  IpcRenderer,
  Menu,
  Protocol,
  Session,
  WebUtils,
} from 'electron';

export interface MainApi {
  app: Pick<
    App,
    | 'on'
    | 'whenReady'
    | 'quit'
    | 'exit'
    | 'isPackaged'
    | 'getPath'
    | 'setPath'
    | 'requestSingleInstanceLock'
    | 'setAboutPanelOptions'
  >;
  BrowserWindow: new (options: BrowserWindowConstructorOptions) => BrowserWindow;
  Menu: Pick<typeof Menu, 'buildFromTemplate' | 'setApplicationMenu'>;
  dialog: Pick<Dialog, 'showOpenDialog' | 'showSaveDialog' | 'showMessageBox' | 'showErrorBox'>;
  ipcMain: Pick<IpcMain, 'on' | 'handle'>;
  nativeTheme: { readonly shouldUseDarkColors: boolean };
  protocol: Pick<Protocol, 'registerSchemesAsPrivileged' | 'handle'>;
  screen: { getAllDisplays(): Pick<Display, 'workArea'>[] };
  session: {
    readonly defaultSession: Pick<
      Session,
      'setPermissionRequestHandler' | 'setPermissionCheckHandler' | 'setSpellCheckerEnabled'
    >;
  };
}

export interface PreloadApi {
  contextBridge: Pick<ContextBridge, 'exposeInMainWorld'>;
  ipcRenderer: Pick<IpcRenderer, 'on' | 'send' | 'invoke'>;
  webUtils: Pick<WebUtils, 'getPathForFile'>;
}
