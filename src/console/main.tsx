/**
 * The console: a single page that every node serves, and that uses only the HTTP API. Each of its pages
 * has a folder. `api/` talks to the node, `graph/` draws, and `ui/` has what the pages share.
 */
import { QueryClientProvider } from '@tanstack/react-query';
import { createRoot } from 'react-dom/client';
import { resources } from './api/resources.js';
import { App } from './app.js';
import './styles.css';

createRoot(document.getElementById('root')!).render(
  <QueryClientProvider client={resources}>
    <App />
  </QueryClientProvider>,
);
