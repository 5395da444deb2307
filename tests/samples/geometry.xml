<MicArray name="pair">
  <pos Name="a" x="0.02" y="0.06" z="0"/>
  <pos Name="b" x="0.02" y="-0.06" z="0"/>
</MicArray>
