type Child = Node | string | undefined;

/** Strings become text nodes, so nothing is ever parsed as markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children.filter((child) => child !== undefined));
  return made;
}

export function button(className: string, onClick: () => void, ...children: Child[]): HTMLButtonElement {
  const made = element('button', className, ...children);
  made.addEventListener('click', onClick);
  return made;
}

/** Sets custom properties, which the style sheet turns into places, sizes and colours. */
export function withVariables<T extends HTMLElement>(target: T, variables: Record<string, number>): T {
  for (const [name, value] of Object.entries(variables)) target.style.setProperty(`--${name}`, String(value));
  return target;
}

export function panel(title: string, note: string | undefined, tools: Child, ...content: Child[]): HTMLElement {
  const heading = element('div', '', element('h2', '', title), note && element('p', 'muted', note));
  return element('section', '', element('header', '', heading, tools), ...content);
}
