/** All that speaks to cytoscape, which draws on a canvas. */
import cytoscape from 'cytoscape';
import type { Core, ElementDefinition, StylesheetJson } from 'cytoscape';
import fcose from 'cytoscape-fcose';
import type { FcoseLayoutOptions } from 'cytoscape-fcose';
import { captionOf } from '../api/graph.js';
import type { Entity, Subgraph } from '../api/graph.js';
import { shortened } from '../ui/format.js';
import { colourOf } from './colours.js';

cytoscape.use(fcose);

const CAPTION_LENGTH = 22;
/** With more edges than this, only those of what is selected are captioned. */
const CAPTIONED_EDGES = 30;
/** Even the selection's edges are captioned only if there are no more than this. */
const CAPTIONED_NEAR = 12;
/** With more elements than this, the layout takes fewer steps. */
const MANY_ELEMENTS = 250;
const MAX_FITTED_ZOOM = 1.3;
const PADDING = 28;
const EDGE_LENGTH = 60;
const MIN_DISTANCE = 58;
const SEPARATING_ROUNDS = 12;
const GRID = { name: 'grid', condense: true, avoidOverlapPadding: 64, fit: false } as const;

export interface Gestures {
  select(key: string | undefined): void;
  expand(id: number): void;
}

export function keyOf({ kind, id }: Pick<Entity, 'kind' | 'id'>): string {
  return `${kind}${id}`;
}

export class Drawing {
  private readonly cy: Core;
  private readonly sizeWatcher: ResizeObserver;

  constructor(container: HTMLElement, gestures: Gestures) {
    const cy = (this.cy = cytoscape({
      container,
      minZoom: 0.1,
      maxZoom: 4,
      boxSelectionEnabled: false,
      autounselectify: true,
    }));
    // Unlike `tap`, this waits for a second click, which would land on the inspector that the first had opened.
    cy.on('onetap', ({ target }) =>
      gestures.select(target === cy ? undefined : (target as cytoscape.Singular).id()),
    );
    cy.on('dbltap', 'node', ({ target }) =>
      gestures.expand((target as cytoscape.Singular).data('number') as number),
    );
    cy.on(
      'mouseover mouseout',
      'node, edge',
      ({ type }) => (container.style.cursor = type === 'mouseover' ? 'pointer' : ''),
    );
    // Cytoscape caches the container's place in the window, which banners and scrolling change.
    container.addEventListener('pointerenter', () => cy.resize());
    let lastSize = '';
    this.sizeWatcher = new ResizeObserver(() => {
      const size = `${container.clientWidth} ${container.clientHeight}`;
      if (container.clientWidth === 0 || size === lastSize) return;
      lastSize = size;
      cy.resize();
      this.fit();
    });
    this.sizeWatcher.observe(container);
    this.restyle();
  }

  /** Adds what is new. Around new neighbours, the nodes that were there only make room. */
  show({ nodes, edges }: Subgraph): void {
    const { cy } = this;
    const definitions: ElementDefinition[] = [
      ...nodes.map((node) => ({
        data: {
          id: keyOf(node),
          number: node.id,
          caption: oneLine(captionOf(node)),
          colour: colourOf(node.labels[0]),
        },
      })),
      ...edges.map((edge) => {
        const [source, target] = [edge.from, edge.to].map((id) => keyOf({ kind: 'node', id }));
        return { data: { id: keyOf(edge), source, target, caption: oneLine(edge.type) } };
      }),
    ];
    const added = cy.add(definitions.filter(({ data }) => cy.getElementById(data.id!).empty()));
    if (added.empty()) return;
    cy.edges().toggleClass('captioned', edges.length <= CAPTIONED_EDGES);
    const isGrowing = added.nodes().nonempty() && added.nodes().length < nodes.length;
    if (isGrowing) gather(added.nodes());
    if (edges.length === 0) cy.layout(GRID).run();
    else cy.layout(forces(definitions.length, isGrowing)).run();
    separate(cy.nodes());
    this.fit();
  }

  highlight(key: string | undefined): void {
    const { cy } = this;
    cy.batch(() => {
      cy.elements().removeClass('chosen near named');
      const near = cy
        .getElementById(key ?? '')
        .addClass('chosen')
        .connectedEdges();
      near.addClass(near.length <= CAPTIONED_NEAR ? 'near named' : 'near');
    });
  }

  /** Reads the page's colours, which a canvas does not follow by itself. */
  restyle(): void {
    this.cy.style(styles());
  }

  zoom(factor: number): void {
    const { cy } = this;
    cy.zoom({
      level: cy.zoom() * factor,
      renderedPosition: { x: cy.width() / 2, y: cy.height() / 2 },
    });
  }

  fit(): void {
    const { cy } = this;
    cy.fit(undefined, PADDING);
    if (cy.zoom() > MAX_FITTED_ZOOM) this.zoom(MAX_FITTED_ZOOM / cy.zoom());
  }

  destroy(): void {
    this.sizeWatcher.disconnect();
    this.cy.destroy();
  }
}

function oneLine(text: string): string {
  return shortened(text, CAPTION_LENGTH).replace(/\s+/g, ' ');
}

/** Puts new nodes in a ring around the one that they were found from. */
function gather(added: cytoscape.NodeCollection): void {
  const { x, y } = added.neighborhood().difference(added).nodes()[0]!.position();
  added.positions((_, i) => {
    const angle = (2 * Math.PI * i) / added.length;
    return { x: x + EDGE_LENGTH * Math.cos(angle), y: y + EDGE_LENGTH * Math.sin(angle) };
  });
}

/** Forces alone put two hubs with the same neighbours on one spot. */
function separate(nodes: cytoscape.NodeCollection): void {
  const places = nodes.map((node) => ({ ...node.position() }));
  for (let round = 0; round < SEPARATING_ROUNDS; round++) {
    for (const [i, a] of places.entries()) {
      for (const b of places.slice(i + 1)) {
        const [dx, dy] = [b.x - a.x || 0.1, b.y - a.y];
        const push = (MIN_DISTANCE / Math.sqrt(dx * dx + dy * dy) - 1) / 2;
        if (push > 0)
          [a.x, a.y, b.x, b.y] = [
            a.x - dx * push,
            a.y - dy * push,
            b.x + dx * push,
            b.y + dy * push,
          ];
      }
    }
  }
  nodes.positions((_, i) => places[i]!);
}

function forces(elements: number, keepsPlaces: boolean): FcoseLayoutOptions {
  return {
    name: 'fcose',
    quality: elements > MANY_ELEMENTS && !keepsPlaces ? 'default' : 'proof',
    randomize: !keepsPlaces,
    nodeDimensionsIncludeLabels: elements <= MANY_ELEMENTS,
    animate: false,
    fit: false,
    idealEdgeLength: () => EDGE_LENGTH,
    nodeRepulsion: (node: cytoscape.NodeSingular) => 6000 + 2500 * Math.min(node.degree(), 40),
    tilingPaddingVertical: 40,
    tilingPaddingHorizontal: 60,
    numIter: elements > MANY_ELEMENTS ? 150 : 2500,
  };
}

function styles(): StylesheetJson {
  const page = getComputedStyle(document.body);
  const [ink, muted, surface, accent] = ['ink', 'muted', 'surface', 'accent'].map((name) =>
    page.getPropertyValue(`--color-${name}`),
  );
  const text = {
    'font-family': 'Inter, system-ui, sans-serif',
    'text-outline-color': surface,
    'text-outline-width': 2,
    'overlay-opacity': 0,
  };
  return [
    {
      selector: 'node',
      style: {
        ...text,
        label: 'data(caption)',
        'background-color': 'data(colour)',
        width: 28,
        height: 28,
        color: ink,
        'font-size': 13,
        'min-zoomed-font-size': 5,
        'text-valign': 'bottom',
        'text-margin-y': 4,
      },
    },
    {
      selector: 'edge',
      style: {
        ...text,
        'curve-style': 'bezier',
        'control-point-step-size': 16,
        width: 1.2,
        'line-color': muted,
        'line-opacity': 0.5,
        'target-arrow-shape': 'triangle',
        'target-arrow-color': muted,
        'arrow-scale': 0.8,
        color: muted,
        'font-size': 10,
        'text-rotation': 'autorotate',
      },
    },
    { selector: 'edge.captioned, edge.named, edge.chosen', style: { label: 'data(caption)' } },
    {
      selector: 'edge.near, edge.chosen',
      style: { 'line-color': accent, 'target-arrow-color': accent, 'line-opacity': 1, width: 1.8 },
    },
    {
      selector: 'node.chosen',
      style: { 'border-width': 3, 'border-color': ink, 'font-weight': 'bold' },
    },
  ];
}
